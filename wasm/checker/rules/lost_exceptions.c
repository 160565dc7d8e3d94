/* A destructor may run while an exception is on its way out, and has to leave that as it is. */
#include "abi/report.h"
#include "calls/entry.h"
#include "calls/roles.h"
#include "support/events.h"
#include "support/interpreter.h"

/* While an entry has this, it holds a reference to its `pending_before`. */
typedef struct {
    Note note;
    /* The last call that began with the exception pending, unless it ended so too. */
    Site *lost_at;
    /* That is a finding of its own, with the same cure. */
    bool has_called_python;
} PendingNote;

static Pool pending_notes = {.record_size = sizeof(PendingNote)};

static __attribute__((noinline)) void
note_call_under_exception(Entry *entry, Call *call)
{
    if (!(entry->roles & ROLE_CLEANUP) || call->pending_before != entry->pending_before) {
        return;
    }
    if (find_note(entry, &pending_notes) == NULL) {
        Py_INCREF(entry->pending_before);
    }
    PendingNote *pending = find_or_add_note(entry, &pending_notes);
    pending->lost_at = call->site;
    pending->has_called_python |= (call->api->flags & API_CALLS_PYTHON) != 0;
}

static inline HOT void
watch_pending_exception(Call *call)
{
    if (unlikely(call->pending_before != NULL)) {
        note_call_under_exception(current_entry, call);
    }
}
LISTEN(call_checked, watch_pending_exception);

static inline HOT void
note_exception_survived(Call *Py_UNUSED(call))
{
    Entry *entry = current_entry;
    if (unlikely(entry->pending_before != NULL) && pending_exception() == entry->pending_before) {
        PendingNote *pending = find_note(entry, &pending_notes);
        if (pending != NULL) {
            pending->lost_at = NULL;
        }
    }
}
LISTEN(call_returned, note_exception_survived);

static __attribute__((noinline)) void
restore_lost_exception(Entry *entry, PendingNote *pending)
{
    PyObject *exception = entry->pending_before;
    if (pending_exception() == exception || pending->lost_at == NULL) {
        return Py_DECREF(exception);
    }
    if (!pending->has_called_python && last_damaged < entry->segment.number) {
        REPORT(exception_lost, .site = pending->lost_at, .exception = exception,
               .replacement = pending_exception(), .destructor = entry->function->site);
    }
    PyErr_SetRaisedException(exception);
}

static inline HOT void
check_exception_kept(Entry *entry, Site *Py_UNUSED(site), void *Py_UNUSED(result))
{
    PendingNote *pending =
        unlikely(entry->pending_before) ? find_note(entry, &pending_notes) : NULL;
    if (pending != NULL) {
        restore_lost_exception(entry, pending);
    }
}
LISTEN(entry_returned, check_exception_kept);

static void
drop_exception_after_crash(Entry *entry)
{
    if (find_note(entry, &pending_notes) != NULL) {
        PyGILState_STATE state = PyGILState_Ensure();
        Py_DECREF(entry->pending_before);
        PyGILState_Release(state);
    }
}
LISTEN(entry_abandoned, drop_exception_after_crash);
