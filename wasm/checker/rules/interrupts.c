/* KeyboardInterrupt and SystemExit are meant to end the program. Code that drops one without having
 * asked what it is was written for other exceptions. */
#include "abi/report.h"
#include "calls/entry.h"
#include "calls/handler.h"
#include "calls/roles.h"
#include "support/events.h"
#include "support/interpreter.h"

typedef struct {
    Note note;
    PyObject *examined;
} InterruptNote;

static Pool interrupt_notes = {.record_size = sizeof(InterruptNote)};

static void
note_examined(Call *Py_UNUSED(call))
{
    if (pending_exception() != NULL) {
        InterruptNote *interrupt = find_or_add_note(current_entry, &interrupt_notes);
        interrupt->examined = pending_exception();
    }
}
/* Whoever checks for signals knows what to expect. */
OBSERVE(exception_examined, "PyErr_ExceptionMatches PyErr_GivenExceptionMatches PyErr_CheckSignals",
        NULL, note_examined);

static inline HOT void
note_compared(Call *call)
{
    if (unlikely(call->pending_before != NULL) && call->site != NULL && call->site->tells_apart) {
        note_examined(call);
    }
}
LISTEN(call_checked, note_compared);

static void
check_not_interrupt(Call *call)
{
    Entry *entry = current_entry;
    PyObject *exception = call->pending_before;
    /* A destructor has no way to pass one on. */
    if (exception == NULL || entry->roles & (ROLE_CLEANUP | ROLE_SILENT) ||
        (entry->raised_at != NULL && entry->raised_on_purpose)) {
        return;
    }
    InterruptNote *interrupt = find_note(entry, &interrupt_notes);
    if (!(interrupt && interrupt->examined == exception) &&
        (PyErr_ExceptionMatches(PyExc_KeyboardInterrupt) ||
         PyErr_ExceptionMatches(PyExc_SystemExit))) {
        REPORT(interrupt_dropped, .site = call->site, .exception = exception,
               .raised_at = entry->raised_at);
    }
}
OBSERVE(exception_dropped, "PyErr_Clear PyErr_SetString PyErr_Format PyErr_SetObject PyErr_SetNone",
        check_not_interrupt, NULL);
