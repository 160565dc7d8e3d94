#include "recursion.h"
#include "interpreter.h"

/* With fewer levels counted than this, it is not a recursion that Python knows of. */
#define FEWEST_COUNTED_LEVELS 500

Call *recursion_limited_for;

/* Later versions watch the stack pointer themselves. */
#if PY_VERSION_HEX < 0x030E0000

static int withheld_levels;

void
recursion_limit_now(Call *call)
{
    int remaining = the_thread->c_recursion_remaining;
    if (recursion_limited_for == NULL && remaining > 0 &&
        Py_C_RECURSION_LIMIT - remaining >= FEWEST_COUNTED_LEVELS) {
        recursion_limited_for = call;
        withheld_levels = remaining + 1;
        the_thread->c_recursion_remaining = -1;
    }
}

void
recursion_restore_limit(void)
{
    the_thread->c_recursion_remaining += withheld_levels;
    withheld_levels = 0;
    recursion_limited_for = NULL;
}

#else

void
recursion_limit_now(Call *Py_UNUSED(call))
{
}

void
recursion_restore_limit(void)
{
}

#endif
