/* A result and the exception state have to agree, and Python may not be called with one pending. */
#include "abi/report.h"
#include "calls/entry.h"
#include "calls/roles.h"
#include "support/events.h"
#include "support/interpreter.h"

/* The highest number of a segment in which the exception state was reported as wrong. */
static uint32_t last_blamed;

/* After a finding in this entry, or in a call made from it, the state is no news. */
static bool
is_state_explained(const Entry *entry)
{
    return Py_MAX(last_blamed, last_damaged) >= entry->segment.number || entry->segment.guessing;
}

static inline HOT void
check_result(Entry *entry, Site *site, void *result)
{
    uint16_t roles = entry->roles;
    intptr_t number = (intptr_t)result;
    bool can_fail = roles & (ROLE_RETURNS_OBJECT | ROLE_STATUS | ROLE_HASH);
    bool failed = roles & ROLE_RETURNS_OBJECT ? result == NULL
                  : roles & ROLE_HASH         ? number == -1
                                              : can_fail && number < 0;
    PyObject *pending = pending_exception();
    if (likely(failed == (pending != NULL)) || roles == 0 || roles & ROLE_SILENT ||
        is_state_explained(entry)) {
        return;
    }
    if (failed && !(roles & ROLE_ITERATES)) {
        REPORT(no_exception, .site = site, .returns_object = roles & ROLE_RETURNS_OBJECT,
               .is_hash = roles & ROLE_HASH);
        last_blamed = entry->segment.number;
    }
    else if (!failed && entry->pending_before == NULL &&
             !(roles & ROLE_MAY_FAIL_POSITIVE && number > 0)) {
        REPORT(result_with_exception, .site = site, .exception = pending,
               .raised_at = entry->raised_at, .on_purpose = entry->raised_on_purpose,
               .has_result = can_fail);
        last_blamed = entry->segment.number;
    }
}
LISTEN(entry_returned, check_result);

static inline HOT void
check_none_pending(Call *call)
{
    if (unlikely(call->pending_before != NULL) && call->api->flags & API_CALLS_PYTHON &&
        !is_state_explained(current_entry)) {
        REPORT(call_with_exception, .site = call->site, .exception = call->pending_before,
               .function = call->api->name, .raised_at = current_entry->raised_at);
        last_blamed = current_segment->number;
    }
}
LISTEN(call_checked, check_none_pending);
