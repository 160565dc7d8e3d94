/* A watched call takes more stack than an unwatched one, so a recursion that Python's own limit
 * would have ended in time could overflow. Near the stack's end, that limit is made to apply. */
#include "memory/stack.h"
#include "support/events.h"
#include "support/interpreter.h"

#define LOW_STACK_BYTES (512 * 1024)

/* The call during which Python's limit has been brought forward, if any. */
static Call *limited_for;

static inline HOT void
limit_near_the_end(Call *call)
{
    if (unlikely((uintptr_t)call < call_stack.stack_limit + LOW_STACK_BYTES) &&
        limited_for == NULL && withhold_recursion_levels()) {
        limited_for = call;
    }
}
LISTEN(call_starting, limit_near_the_end);

static void
restore_limit(void)
{
    restore_recursion_levels();
    limited_for = NULL;
}
LISTEN(stack_unwound, restore_limit);

static void
restore_limit_after_crash(struct Entry *Py_UNUSED(entry))
{
    restore_limit();
}
LISTEN(entry_abandoned, restore_limit_after_crash);

static inline HOT void
restore_limit_after(Call *call)
{
    if (unlikely(call == limited_for)) {
        restore_limit();
    }
}
LISTEN(call_returned, restore_limit_after);
