/* A watched call takes more stack than an unwatched one, so a recursion that Python's own limit
 * would have ended in time could overflow. Near the stack's end, that limit is made to apply. */
#pragma once

#include "frames.h"

#define LOW_STACK_BYTES (512 * 1024)

/* The call during which Python's limit has been brought forward, if any. */
extern Call *recursion_limited_for;

void recursion_limit_now(Call *call);
void recursion_restore_limit(void);

static inline void
recursion_before_call(Call *call)
{
    if (unlikely((uintptr_t)call < (uintptr_t)call_stack.stack_limit + LOW_STACK_BYTES)) {
        recursion_limit_now(call);
    }
}

static inline void
recursion_after_call(Call *call)
{
    if (unlikely(call == recursion_limited_for)) {
        recursion_restore_limit();
    }
}
