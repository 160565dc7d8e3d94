#include "references/verdicts.h"
#include "abi/report.h"
#include "memory/access.h"
#include "memory/blocks.h"
#include "memory/locals.h"
#include "memory/stack.h"
#include "references/blame.h"
#include "support/events.h"

enum Verdict
judge_odd_object(Site *site, PyObject *object, enum Step use)
{
    if (object == NULL) {
        return OBJECT_NULL;
    }
    if (looks_like_object(object)) {
        bool is_revived = false;
        tell_countless_object_used(site, object, use, &is_revived);
        return is_revived ? OBJECT_DEAD : OBJECT_FINE;
    }
    uint8_t state = shadow_state(object);
    Block *block = state == SHADOW_FREED ? block_of_object(object) : NULL;
    if (block != NULL && block->family == FAMILY_OBJECT) {
        if (!block->blamed) {
            blame_use_of_dead(site, object, use);
        }
        block->blamed = true;
        note_damage();
        /* The interpreter may now count it up and down, but will not free it again. */
        object->ob_refcnt = Py_REFCNT(Py_None);
        return OBJECT_DEAD;
    }
    if (has_object_header(object) && is_unready_type((PyTypeObject *)object)) {
        return OBJECT_FINE;
    }
    if (state == SHADOW_FREED || state == SHADOW_RETURNED || state == SHADOW_OUT_OF_SCOPE) {
        report_access(site, object, sizeof(PyObject), ACCESS_PASSED);
    }
    else {
        enum NonObject what = object == UNINITIALISED_POINTER ? NON_OBJECT_UNINITIALISED
                              : state == SHADOW_NULL          ? NON_OBJECT_INTEGER
                              : state == SHADOW_UNMAPPED      ? NON_OBJECT_WILD
                                                              : NON_OBJECT_OTHER;
        REPORT_BAD_VALUE(not_an_object, .site = site, .what = what);
    }
    note_damage();
    return OBJECT_INVALID;
}
