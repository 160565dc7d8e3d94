/* What a deallocator has to do. */
#include "entries.h"
#include "frames.h"
#include "heap.h"
#include "objects.h"
#include "slots.h"
#include "units.h"

#define MEMBER_OBJECT 6

/* The type that the entry's function is the deallocator of; a subclass may have inherited it. */
static PyTypeObject *
deallocating_type(const Entry *entry, PyTypeObject *type)
{
    while (type != NULL && type->tp_dealloc != entry->function->address) {
        type = type->tp_base;
    }
    return type;
}

bool
is_filled_by_python(PyObject *object, PyTypeObject *type, Py_ssize_t offset)
{
    bool declared = offset == type->tp_dictoffset;
    for (; type != NULL && !declared; type = type->tp_base) {
        for (PyMemberDef *member = type->tp_members; member && member->name; member++) {
            declared |= member->offset == offset && !(member->flags & Py_READONLY) &&
                        (member->type == MEMBER_OBJECT || member->type == Py_T_OBJECT_EX);
        }
    }
    return declared && is_extension_field(object, (char *)object + offset);
}

/* Python code may have filled members and the instance dict; releasing them is now up to us. */
static void
adopt_fields(Site *site, PyObject *object, PyTypeObject *type)
{
    Py_ssize_t end = Py_MIN(type->tp_basicsize, MOST_FIELD_OFFSET);
    for (Py_ssize_t offset = sizeof(PyObject); offset < end; offset += sizeof(PyObject *)) {
        PyObject **field = (PyObject **)((char *)object + offset);
        if ((slot_at(field) || is_live_object(*field)) &&
            is_filled_by_python(object, type, offset)) {
            slots_adopt(site, field);
        }
    }
}

/* Deallocations may nest, and the claims that they make at one site are merged. */
static Claim **
type_claim(const Entry *entry, PyTypeObject *type)
{
    Record *record = table_find(&ledger_records, type);
    for (Claim **link = record ? &record->claims : NULL; link && *link; link = &(*link)->next) {
        if ((*link)->site == entry->function->site) {
            return link;
        }
    }
    return NULL;
}

void
entry_begin_dealloc(Entry *entry)
{
    PyObject *object = entry->dying = entry->args[0];
    Claim **outer_claim = type_claim(entry, Py_TYPE(object));
    entry->outer_type_claims = outer_claim ? (*outer_claim)->count : 0;
    PyTypeObject *type = deallocating_type(entry, Py_TYPE(object));
    if (type == NULL) {
        return;
    }
    Function *traverse = function_at(type->tp_traverse);
    if (traverse != NULL && traverse->site != NULL && PyObject_GC_IsTracked(object)) {
        entry_check_traverse_function(traverse, object);
    }
    adopt_fields(entry->function->site, object, type);
    entry->field_count = 0;
    entry->called_slot = false;
    entry->still_tracked = PyObject_GC_IsTracked(object);
    /* An instance of a heap type owns a reference to its type. */
    if (type->tp_flags & Py_TPFLAGS_HEAPTYPE) {
        ledger_acquire(entry->function->site, (PyObject *)Py_TYPE(object), "type");
    }
}

void
entry_end_dealloc(Entry *entry, PyTypeObject *type)
{
    PyObject *object = entry->dying;
    Block *block = block_of_object(object);
    bool freed = block != NULL && block->freed;
    /* If the object lives on, or a base type's deallocator finished the job, so does the type. */
    Claim **link = !freed || entry->called_slot ? type_claim(entry, type) : NULL;
    if (link != NULL && (*link)->count > entry->outer_type_claims) {
        Record *record = table_find(&ledger_records, type);
        claim_take(link);
        record->balance--;
        ledger_update(record);
    }
    /* It may be on a free list or in the trashcan; if nothing points to it in the end, it leaked. */
    if (block != NULL && !freed && Py_REFCNT(object) == 0 && block->family == FAMILY_OBJECT) {
        block->abandoned = true;
        block->allocated_at = entry->function->site;
    }
}

static int
claim_inherited(PyObject *held, void *dying)
{
    Record *record = is_live_object(held) ? table_find(&ledger_records, held) : NULL;
    if (is_live_object(held) && held != (PyObject *)Py_TYPE(dying) && !is_immortal(held) &&
        !(record && record->debts)) {
        ledger_acquire(current_entry->function->site, held, "inherited");
    }
    return 0;
}

void
entry_frees_dying(Site *site)
{
    PyObject *object = current_entry->dying;
    PyTypeObject *type = Py_TYPE(object), *base = builtin_base(type);
    if (type->tp_weaklistoffset != 0 && *(PyObject **)((char *)object + type->tp_weaklistoffset)) {
        REPORT("weak-references-left", site, object);
        PyUnstable_Object_ClearWeakRefsNoCallbacks(object);
    }
    /* The base's deallocator did not get its turn, so what the base still holds is lost. */
    if (base->tp_traverse != NULL && base != &PyType_Type) {
        base->tp_traverse(object, claim_inherited, object);
    }
}

void
entry_releases_while_tracked(Site *site)
{
    PyObject *object = current_entry->dying;
    current_entry->still_tracked = false;
    if (looks_like_object(object) && Py_REFCNT(object) == 0 && PyObject_GC_IsTracked(object)) {
        /* The fix belongs in the deallocator, even if a helper makes the release. */
        site = entry_in_helper() ? frame_at(current_entry->depth + 1)->site : site;
        REPORT("torn-down-tracked", site, object, .origin = current_entry->function->site);
    }
}
