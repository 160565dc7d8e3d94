/* Deallocators, and what an object owes the cycle collector. */
#include "entries.h"
#include "frames.h"
#include "heap.h"
#include "objects.h"
#include "slots.h"
#include "story.h"
#include "units.h"

/* A traversal costs the size of the object, so each line that stores gets only so many. */
#define MOST_TRAVERSALS 100
#define MOST_TUPLE_DEPTH 4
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

/* Python code may have filled members and the instance dict; releasing them is now up to us. */
static void
adopt_fields(Site *site, PyObject *object, PyTypeObject *type)
{
    if (type->tp_dictoffset > 0 &&
        is_extension_field(object, (char *)object + type->tp_dictoffset)) {
        slots_adopt(site, (PyObject **)((char *)object + type->tp_dictoffset));
    }
    for (; type != NULL; type = type->tp_base) {
        for (PyMemberDef *member = type->tp_members; member && member->name; member++) {
            PyObject **field = (PyObject **)((char *)object + member->offset);
            if ((member->type == MEMBER_OBJECT || member->type == Py_T_OBJECT_EX) &&
                !(member->flags & Py_READONLY) && is_extension_field(object, field)) {
                slots_adopt(site, field);
            }
        }
    }
}

void
entry_begin_dealloc(Entry *entry)
{
    PyObject *object = entry->dying = entry->args[0];
    PyTypeObject *type = deallocating_type(entry, Py_TYPE(object));
    if (type == NULL) {
        return;
    }
    adopt_fields(entry->function->site, object, type);
    entry->field_count = 0;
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
    Record *record = table_find(&ledger_records, type);
    for (Claim **link = record ? &record->claims : NULL; link && *link; link = &(*link)->next) {
        if ((*link)->site == entry->function->site && (*link)->time >= entry->claims_from) {
            if (!freed || entry->called_slot) {
                claim_take(link);
                record->balance--;
                ledger_update(record);
            }
            break;
        }
    }
    /* It may be on a free list or in the trashcan; if nothing points to it in the end, it leaked. */
    if (block != NULL && !freed && Py_REFCNT(object) == 0 && block->family == FAMILY_OBJECT) {
        block->abandoned = true;
        block->allocated_at = entry->function->site;
    }
}

void
entry_releases_while_tracked(Site *site)
{
    PyObject *object = current_entry->dying;
    current_entry->still_tracked = false;
    if (looks_like_object(object) && Py_REFCNT(object) == 0 && PyObject_GC_IsTracked(object)) {
        REPORT("torn-down-tracked", site, object, .origin = current_entry->function->site);
    }
}

void
entry_stored_field(PyObject *holder, void *address)
{
    Entry *entry = current_entry;
    if (PyType_IS_GC(Py_TYPE(holder)) && entry->outer && entry->field_count < MOST_FIELDS_CHECKED) {
        entry->fields[entry->field_count].holder = holder;
        entry->fields[entry->field_count++].address = address;
    }
}

static bool
can_join_cycle(PyObject *object, int depth)
{
    if (object == NULL || !PyObject_GC_IsTracked(object)) {
        return false;
    }
    /* A tuple of numbers is tracked only until a collection looks at it. */
    for (Py_ssize_t i = 0; PyTuple_CheckExact(object) && i < PyTuple_GET_SIZE(object); i++) {
        if (depth < MOST_TUPLE_DEPTH && can_join_cycle(PyTuple_GET_ITEM(object, i), depth + 1)) {
            return true;
        }
    }
    return !PyTuple_CheckExact(object);
}

typedef struct {
    PyObject *wanted;
    bool seen;
} Search;

static int
look_for(PyObject *visited, void *argument)
{
    Search *search = argument;
    search->seen |= visited == search->wanted;
    return 0;
}

static bool
is_visited(PyObject *holder, PyObject *wanted)
{
    Search search = {wanted, false};
    traverseproc traverse = Py_TYPE(holder)->tp_traverse;
    /* The program did not make this call, so it is not shown. */
    uint32_t tracing = story.tracing;
    story.tracing = false;
    call_stack.inside = function_at(traverse) != NULL;
    traverse(holder, look_for, &search);
    call_stack.inside = false;
    story.tracing = tracing;
    return search.seen;
}

void
entry_check_type_visited(Entry *entry)
{
    Site *site = entry->function->site;
    PyObject *object = entry->args[0];
    if (site->traversals == 0 && is_live_object(object) &&
        Py_TYPE(object)->tp_flags & Py_TPFLAGS_HEAPTYPE &&
        Py_TYPE(object)->tp_traverse == entry->function->address) {
        site->traversals++;
        if (!is_visited(object, (PyObject *)Py_TYPE(object))) {
            REPORT("type-not-traversed", site, object);
        }
    }
}

/* The extension's own traverse function; a Python subclass has one that leads to it. */
static Function *
own_traverse(PyTypeObject *type)
{
    for (; type != NULL; type = type->tp_base) {
        Function *function = function_at(type->tp_traverse);
        if (function != NULL && function->site != NULL) {
            return function;
        }
    }
    return NULL;
}

/* Asks each object that was given a reference in this entry whether it tells the collector. */
void
entry_check_traversal(Entry *entry)
{
    for (size_t i = 0; i < entry->field_count; i++) {
        PyObject *holder = entry->fields[i].holder;
        Slot *slot = slot_at(entry->fields[i].address);
        /* With a loose slot elsewhere, it is not certain that this is the one that owns. */
        if (slot == NULL || !slot->counted || slot->record->loose || slot->stored_at == NULL ||
            slot->stored_at->traversals >= MOST_TRAVERSALS || !is_live_object(holder) ||
            !PyObject_GC_IsTracked(holder)) {
            continue;
        }
        PyObject *held = record_object(slot->record);
        Function *traverse = own_traverse(Py_TYPE(holder));
        if (traverse == NULL || *(PyObject **)slot->keyed.key != held || !can_join_cycle(held, 0)) {
            continue;
        }
        Site *stored_at = slot->stored_at;
        stored_at->traversals++;
        if (!is_visited(holder, held)) {
            REPORT("not-traversed", traverse->site, held, .other = stored_at);
        }
    }
}
