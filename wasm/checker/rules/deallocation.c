/* What a deallocator has to do: untrack first, clear weak references, give its base a turn, and free. */
#include "abi/report.h"
#include "calls/entry.h"
#include "memory/blocks.h"
#include "memory/fields.h"
#include "memory/objects.h"
#include "references/ledger.h"
#include "support/events.h"

typedef struct {
    Note note;
    bool has_released;
} Tracked;

/* For a deallocator whose object the collector could find when it began. */
static Pool tracked_notes = {.record_size = sizeof(Tracked)};

static void
note_tracked(Entry *entry, PyTypeObject *Py_UNUSED(type))
{
    if (PyObject_GC_IsTracked(entry->dying)) {
        find_or_add_note(entry, &tracked_notes);
    }
}
LISTEN(object_dying, note_tracked);

static __attribute__((noinline)) void
check_untracked(Entry *entry, Site *site)
{
    Tracked *tracked = find_note(entry, &tracked_notes);
    if (tracked == NULL || tracked->has_released) {
        return;
    }
    tracked->has_released = true;
    PyObject *object = entry->dying;
    if (looks_like_object(object) && Py_REFCNT(object) == 0 && PyObject_GC_IsTracked(object)) {
        /* The fix belongs in the deallocator, even if a helper makes the release. */
        site = in_helper() ? site_at(current_segment->depth + 1) : site;
        REPORT(torn_down_tracked, .site = site, .object = object);
    }
}

static inline HOT void
check_first_release(Site *site, PyObject *Py_UNUSED(object))
{
    if (unlikely(current_entry->dying != NULL)) {
        check_untracked(current_entry, site);
    }
}
LISTEN(releasing, check_first_release);

static int
claim_inherited(PyObject *held, void *dying)
{
    Record *record = is_live_object(held) ? find_record(held) : NULL;
    if (is_live_object(held) && held != (PyObject *)Py_TYPE(dying) && !is_immortal(held) &&
        !(record && record->debts)) {
        ledger_acquire(current_entry->function->site, held, STEP_INHERITED);
    }
    return 0;
}

static void
check_ready_to_free(Entry *entry, Site *site)
{
    PyObject *object = entry->dying;
    PyTypeObject *type = Py_TYPE(object), *base = builtin_base(type);
    if (type->tp_weaklistoffset != 0 && *(PyObject **)((char *)object + type->tp_weaklistoffset)) {
        REPORT(weak_references_left, .site = site, .object = object);
        PyUnstable_Object_ClearWeakRefsNoCallbacks(object);
    }
    /* The base's deallocator did not get its turn, so what the base still holds is lost. */
    if (base->tp_traverse != NULL && base != &PyType_Type) {
        base->tp_traverse(object, claim_inherited, object);
    }
}
LISTEN(dying_object_freeing, check_ready_to_free);

/* It may be on a free list or in the trashcan; if nothing points to it in the end, it leaked. */
static inline HOT void
note_abandoned(Entry *entry, Site *Py_UNUSED(site), void *Py_UNUSED(result))
{
    Block *block = entry->dying ? block_of_object(entry->dying) : NULL;
    if (block != NULL && !block->freed && Py_REFCNT(entry->dying) == 0 &&
        block->family == FAMILY_OBJECT) {
        block->abandoned = true;
        block->allocated_at = entry->function->site;
    }
}
LISTEN(entry_returned, note_abandoned);
