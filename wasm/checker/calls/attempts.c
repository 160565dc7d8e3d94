/* Running one entry with a forced failure, from a checkpoint that the host has taken. */
#include "calls/body.h"
#include "calls/entries.h"
#include "calls/faults.h"
#include "calls/roles.h"
#include "memory/fields.h"
#include "memory/heap.h"
#include "memory/objects.h"

static Entrance attempted;
static void *attempt_result;

/* Runs the entry that is about to begin. The host rewinds afterwards. */
CX_EXPORT void
cx_attempt(void)
{
    heap_marking_recent = true;
    /* The host rewinds after a crash anyway. */
    surviving_crashes = false;
    attempted = next_entrance;
    attempt_result = entry_run(attempted.function, attempted.args);
    /* What runs from here on is no part of the program, and is not explored. */
    faults.watching = false;
}

/* Drops the attempt's result and destroys the object that it was called on, to see whether the
 * failure left either broken. Other references are ignored, so what this shows is only a hint. */
CX_EXPORT void
cx_tear_down(void)
{
    PyErr_Clear();
    uint16_t roles = attempted.function->roles;
    PyObject *self = parameter_count(attempted.function) > 0 ? attempted.args[0] : NULL;
    if (roles & ROLE_RETURNS_OBJECT && is_live_object(attempt_result)) {
        Py_DECREF(attempt_result);
    }
    if (roles == 0 || !is_live_object(self) || is_immortal(self) || PyType_Check(self)) {
        return;
    }
    if (PyModule_Check(self)
            ? roles & ROLE_SETUP
            : is_extension_field(self, (char *)self + Py_TYPE(self)->tp_basicsize)) {
        self->ob_refcnt = 1;
        Py_DECREF(self);
    }
}
