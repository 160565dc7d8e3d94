/* All that the checker knows of the interpreter's private structures. */
#pragma once

#include "abi/abi.h"

/* There is only one thread, so this holds even while the GIL is released. */
extern PyThreadState *the_thread;
/* The float free list's length, which is negative while the free lists are off. */
extern int *free_lists_switch;

static inline PyObject *
pending_exception(void)
{
    return the_thread->current_exception;
}

static inline bool
has_gil(void)
{
    /* The extension may have made a thread state of its own, and switched to that. */
    return likely(the_thread->_status.active) || PyThreadState_GetUnchecked() != NULL;
}

/* Whether the collector has found the object unreachable, and is taking it apart. */
static inline bool
is_being_collected(PyObject *object)
{
    const uintptr_t collecting = 2;
    return PyObject_GC_IsTracked(object) && ((uintptr_t *)object)[-1] & collecting;
}

void interpreter_start(void);
void turn_free_lists_off(void);

/* An object on a free list would never reach the allocator, and so never look dead. A full
 * collection turns the lists on again. */
static inline void
keep_free_lists_off(void)
{
    if (unlikely(*free_lists_switch >= 0)) {
        turn_free_lists_off();
    }
}

/* Makes Python's recursion limit apply at once, if a recursion that it counts is under way. */
bool withhold_recursion_levels(void);
void restore_recursion_levels(void);
