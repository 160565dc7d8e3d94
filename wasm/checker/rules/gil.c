/* The C API and counts need the GIL, and so does Python when a function returns to it. Where it is
 * missing it is lent, until the extension next takes it, so one stretch without it is one finding. */
#include "abi/report.h"
#include "calls/entry.h"
#include "calls/handler.h"
#include "memory/objects.h"
#include "support/events.h"
#include "support/interpreter.h"

typedef struct {
    Note note;
    Site *released_at;
    /* A PyGILState_Ensure that has taken the GIL back since, and has not been released. */
    Site *ensured_at;
    /* A count of an immortal object, which is worth a warning only if nothing worse follows. */
    Site *counted_at;
    PyObject *counted;
    bool is_lent;
    /* There has been a finding: since the GIL was last released, and at all. */
    bool stretch_is_blamed;
    bool is_blamed;
} GilNote;

static Pool gil_notes = {.record_size = sizeof(GilNote)};

static GilNote *
gil_note(void)
{
    return find_or_add_note(current_entry, &gil_notes);
}

/* A callback from a library runs in the stretch that its caller began. */
static Site *
where_released(void)
{
    for (Entry *entry = current_entry; entry != NULL; entry = entry->roles ? NULL : entry->outer) {
        GilNote *gil = find_note(entry, &gil_notes);
        if (gil != NULL && gil->released_at != NULL) {
            return gil->released_at;
        }
    }
    return NULL;
}

/* Returns whether the lack is news. */
static bool
lend_gil(GilNote *gil)
{
    PyEval_RestoreThread(the_thread);
    bool is_news = !gil->stretch_is_blamed;
    gil->is_lent = gil->stretch_is_blamed = gil->is_blamed = true;
    gil->counted_at = NULL;
    return is_news;
}

static bool
needs_gil(const Call *call)
{
    const Api *api = call->api;
    /* What is called through a pointer may as well be the C++ library's, unless it gets an object. */
    if (api->result == RESULT_NEW_IF_OBJECT) {
        return call->shape[1] == 'p' && is_live_object(call->args[0].pointer);
    }
    bool only_counts =
        strcmp(api->handler_name, "incref") == 0 || strcmp(api->handler_name, "decref") == 0;
    return !(api->flags & (API_LIBC | API_NO_GIL | API_OPAQUE)) && !only_counts;
}

static __attribute__((noinline)) void
report_call_without_gil(Call *call)
{
    if (needs_gil(call) && lend_gil(gil_note())) {
        REPORT(call_without_gil, .site = call->site, .released_at = where_released());
    }
}

static inline HOT void
check_gil_for_call(Call *call)
{
    if (unlikely(!has_gil())) {
        report_call_without_gil(call);
    }
}
LISTEN(call_arrived, check_gil_for_call);

static __attribute__((noinline)) void
report_count_without_gil(Site *site, PyObject *object)
{
    GilNote *gil = gil_note();
    if (!is_immortal(object)) {
        if (lend_gil(gil)) {
            REPORT(count_without_gil, .site = site, .object = object, .immortal = false,
                   .released_at = where_released());
        }
    }
    else if (gil->counted_at == NULL && !gil->stretch_is_blamed) {
        gil->counted_at = site;
        gil->counted = object;
    }
}

static inline HOT void
check_gil_for_count(Site *site, PyObject *object)
{
    if (unlikely(!has_gil())) {
        report_count_without_gil(site, object);
    }
}
LISTEN(counting, check_gil_for_count);

static void
warn_of_immortal_count(GilNote *gil)
{
    if (gil->counted_at != NULL) {
        REPORT(count_without_gil, .site = gil->counted_at, .object = gil->counted, .immortal = true,
               .released_at = where_released());
        gil->counted_at = NULL;
    }
}

static void
take_loan_back(GilNote *gil)
{
    if (gil->is_lent) {
        gil->is_lent = false;
        PyEval_SaveThread();
    }
}

static void
note_gil_released(Call *call)
{
    GilNote *gil = gil_note();
    if (has_gil()) {
        return;
    }
    if (!gil->is_lent) {
        gil->released_at = call->site;
        gil->stretch_is_blamed = false;
    }
    gil->is_lent = false;
}
OBSERVE(gil_released, "PyEval_SaveThread PyEval_ReleaseThread", NULL, note_gil_released);

/* Taking the GIL twice would wait for ever. */
static void
check_gil_is_free(Call *call)
{
    GilNote *gil = gil_note();
    take_loan_back(gil);
    if (!has_gil()) {
        return;
    }
    if (gil->ensured_at != NULL) {
        REPORT(gil_ensured_before_restore, .site = gil->ensured_at, .restored_at = call->site);
    }
    else if (!gil->is_blamed) {
        REPORT(gil_taken_twice, .site = call->site);
    }
    gil->is_blamed = true;
    PyEval_SaveThread();
}

static void
note_gil_restored(Call *Py_UNUSED(call))
{
    GilNote *gil = gil_note();
    warn_of_immortal_count(gil);
    gil->ensured_at = NULL;
}
OBSERVE(gil_restored, "PyEval_RestoreThread PyEval_AcquireThread", check_gil_is_free,
        note_gil_restored);

static void
end_gil_loan(Call *Py_UNUSED(call))
{
    take_loan_back(gil_note());
}
OBSERVE(thread_swapped, "PyThreadState_Swap", end_gil_loan, note_gil_released);

static void
note_gil_ensured(Call *call)
{
    if (call->result.integer == PyGILState_UNLOCKED) {
        gil_note()->ensured_at = call->site;
    }
}
OBSERVE(gil_ensured, "PyGILState_Ensure", end_gil_loan, note_gil_ensured);

/* One release too many would delete the thread's state. */
static void
check_gil_was_ensured(Call *call)
{
    GilNote *gil = gil_note();
    PyThreadState *thread = PyThreadState_Get();
    if (thread->gilstate_counter <= 1) {
        if (!gil->is_blamed) {
            REPORT(gil_never_ensured, .site = call->site);
        }
        gil->is_blamed = true;
        thread->gilstate_counter++;
        call->args[0].integer = PyGILState_LOCKED;
    }
    else if (call->args[0].integer == PyGILState_UNLOCKED) {
        gil->ensured_at = NULL;
        gil->is_lent = false;
    }
}
OBSERVE(gil_state_released, "PyGILState_Release", check_gil_was_ensured, NULL);

static __attribute__((noinline)) void
settle_gil(Entry *entry, Site *site)
{
    GilNote *gil = gil_note();
    /* Who called a function without a role is unknown, and so is what it expects. */
    if (entry->roles == 0) {
        warn_of_immortal_count(gil);
        return take_loan_back(gil);
    }
    if (!has_gil() && lend_gil(gil)) {
        REPORT(return_without_gil, .site = site, .released_at = gil->released_at);
    }
    warn_of_immortal_count(gil);
}

static inline HOT void
check_gil_at_return(Entry *entry, Site *site)
{
    if (unlikely(!has_gil() || find_note(entry, &gil_notes) != NULL)) {
        settle_gil(entry, site);
    }
}
LISTEN(entry_returning, check_gil_at_return);

static void
restore_gil_after_crash(Entry *Py_UNUSED(entry))
{
    if (!has_gil()) {
        PyEval_RestoreThread(the_thread);
    }
}
LISTEN(entry_abandoned, restore_gil_after_crash);
