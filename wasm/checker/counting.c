/* Py_INCREF and its kin, as instrumented code calls them. */
#include "access.h"
#include "entries.h"
#include "frames.h"
#include "ledger.h"
#include "objects.h"
#include "story.h"

static inline HOT bool
judge_counted(Site *site, PyObject *object, const char *use, bool null_is_valid)
{
    enum Verdict verdict = judge_object(site, object, use);
    if (unlikely(verdict == OBJECT_NULL && !null_is_valid)) {
        REPORT_BAD_VALUE("null-count", site, .word = use);
        entry_damaged();
    }
    return verdict == OBJECT_FINE;
}

CX_EXPORT PyObject *
cx_incref(Site *site, PyObject *object, bool null_is_valid)
{
    site = own_site(site);
    if (judge_counted(site, object, HOW_ACQUIRED, null_is_valid)) {
        Py_INCREF(object);
        ledger_acquire(site, object, HOW_ACQUIRED);
    }
    return object;
}

CX_EXPORT void
cx_decref(Site *site, PyObject *object, bool null_is_valid)
{
    site = own_site(site);
    if (!judge_counted(site, object, HOW_RELEASED, null_is_valid)) {
        return;
    }
    if (unlikely(Py_REFCNT(object) <= 0)) {
        REPORT("dead-object", site, object, HOW_RELEASED);
        return;
    }
    if (unlikely(current_entry->still_tracked)) {
        entry_releases_while_tracked(site);
    }
    ledger_give(site, object, HOW_RELEASED, true);
    /* The story shows the count that the release leaves, but the object may not outlive that. */
    bool mortal = !is_immortal(object);
    object->ob_refcnt -= mortal;
    note(HOW_RELEASED, object, site);
    ledger_drop_count(object, 0);
}

/* Py_REFCNT, without what the ledger has lent. */
CX_EXPORT Py_ssize_t
cx_refcount(Site *site, PyObject *object)
{
    check_access(site, object, sizeof(Py_ssize_t), "read");
    return Py_REFCNT(object) - ledger_loans(object);
}

/* Before the extension writes a count itself. */
CX_EXPORT void
cx_count_written(PyObject *object)
{
    if (looks_like_object(object)) {
        ledger_lose_track(object);
    }
}
