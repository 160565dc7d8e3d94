/* Py_INCREF and its kin, as instrumented code calls them. */
#include "abi/report.h"
#include "memory/access.h"
#include "memory/stack.h"
#include "references/ledger.h"
#include "references/story.h"
#include "references/verdicts.h"
#include "support/events.h"

static inline HOT bool
judge_counted(Site *site, PyObject *object, enum Step use, bool null_is_valid)
{
    enum Verdict verdict = judge_object(site, object, use);
    if (unlikely(verdict == OBJECT_NULL && !null_is_valid)) {
        REPORT_BAD_VALUE(null_count, .site = site);
        note_damage();
    }
    if (verdict == OBJECT_FINE) {
        tell_counting(site, object);
    }
    return verdict == OBJECT_FINE;
}

CX_EXPORT PyObject *
cx_incref(Site *site, PyObject *object, bool null_is_valid)
{
    site = own_site(site);
    if (judge_counted(site, object, STEP_ACQUIRED, null_is_valid)) {
        Py_INCREF(object);
        ledger_acquire(site, object, STEP_ACQUIRED);
    }
    return object;
}

CX_EXPORT void
cx_decref(Site *site, PyObject *object, bool null_is_valid)
{
    site = own_site(site);
    if (!judge_counted(site, object, STEP_RELEASED, null_is_valid)) {
        return;
    }
    if (unlikely(Py_REFCNT(object) <= 0)) {
        REPORT(dead_object, .site = site, .object = object, .use = STEP_RELEASED, .stored_at = NULL,
               .freed_at = NULL, .taker = NULL);
        return;
    }
    tell_releasing(site, object);
    ledger_give(site, object, STEP_RELEASED, true);
    /* The story shows the count that the release leaves, but the object may not outlive that. */
    bool mortal = !is_immortal(object);
    object->ob_refcnt -= mortal;
    note(STEP_RELEASED, object, site);
    ledger_drop_count(object, 0);
}

/* Py_REFCNT, without what the ledger has lent. */
CX_EXPORT Py_ssize_t
cx_refcount(Site *site, PyObject *object)
{
    check_access(site, object, sizeof(Py_ssize_t), ACCESS_READ);
    return Py_REFCNT(object) - ledger_loans(object);
}

/* -1 if it is immortal, and 0 if it is dead. */
CX_EXPORT Py_ssize_t
cx_shown_count(PyObject *object)
{
    if (!has_object_header(object)) {
        return 0;
    }
    return is_immortal(object) ? -1 : Py_REFCNT(object) - ledger_loans(object);
}

/* Before the extension writes a count itself. */
CX_EXPORT void
cx_count_written(PyObject *object)
{
    if (looks_like_object(object)) {
        ledger_lose_track(object);
    }
}
