/* What an object owes the cycle collector. */
#include "entries.h"
#include "frames.h"
#include "objects.h"
#include "slots.h"
#include "story.h"
#include "units.h"

/* A traversal costs the size of the object, so each function and each store gets only so many. */
#define MOST_TRAVERSALS 100
/* Asking every object counts as this many. */
#define CENSUS_COST 10
#define MOST_TUPLE_DEPTH 4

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
    uint32_t seen;
} Search;

static int
look_for(PyObject *visited, void *argument)
{
    Search *search = argument;
    search->seen += visited == search->wanted;
    return 0;
}

static uint32_t
count_visits(traverseproc traverse, PyObject *holder, PyObject *wanted)
{
    Search search = {wanted, 0};
    /* The program did not make this call, so it is not shown. */
    uint32_t tracing = story.tracing;
    story.tracing = false;
    call_stack.inside = function_at(traverse) != NULL;
    traverse(holder, look_for, &search);
    call_stack.inside = false;
    story.tracing = tracing;
    return search.seen;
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

static Search census;

static void
add_to_census(Block *block)
{
    PyObject *object = object_in_block(block);
    if (object != NULL && Py_REFCNT(object) > 0 && PyObject_GC_IsTracked(object)) {
        Function *traverse = own_traverse(Py_TYPE(object));
        census.seen += traverse ? count_visits(traverse->address, object, census.wanted) : 0;
    }
}

/* Any object may speak for a reference, as a linked list does for the links between its nodes. */
static bool
is_visited_by_others(PyObject *held)
{
    census = (Search){held, 0};
    heap_each_block(add_to_census);
    Record *record = table_find(&ledger_records, held);
    uint32_t references = 0;
    for (Slot *slot = record ? record->counted : NULL; slot != NULL; slot = slot->next) {
        references += !slot->foreign;
    }
    return census.seen >= references;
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
        if (count_visits(Py_TYPE(holder)->tp_traverse, holder, held) > 0) {
            continue;
        }
        if (!(stored_at->notes & SITE_NOT_TRAVERSED) && is_visited_by_others(held)) {
            stored_at->traversals += CENSUS_COST;
            continue;
        }
        stored_at->notes |= SITE_NOT_TRAVERSED;
        REPORT("not-traversed", traverse->site, held, .other = stored_at);
    }
}

/* Looks at all that one object owns, when the collector has visited it or when it is about to die.
 * This finds what Python code stored in it. */
void
entry_check_traverse_function(Function *traverse, PyObject *object)
{
    Site *site = traverse->site;
    PyTypeObject *type =
        site->traversals < MOST_TRAVERSALS && looks_like_object(object) ? Py_TYPE(object) : NULL;
    while (type != NULL && type->tp_traverse != traverse->address) {
        type = type->tp_base;
    }
    /* A subtype's own traverse function may visit what its base's leaves out. */
    if (type == NULL || own_traverse(Py_TYPE(object)) != traverse || site->notes & SITE_BLAMED) {
        return;
    }
    site->traversals++;
    if (type->tp_flags & Py_TPFLAGS_HEAPTYPE &&
        !count_visits(traverse->address, object, (PyObject *)Py_TYPE(object))) {
        site->notes |= SITE_BLAMED;
        return REPORT("type-not-traversed", site, object);
    }
    Py_ssize_t end = Py_MIN(type->tp_basicsize, MOST_FIELD_OFFSET);
    for (Py_ssize_t offset = sizeof(PyObject); offset < end; offset += sizeof(PyObject *)) {
        PyObject **field = (PyObject **)((char *)object + offset);
        /* What the extension stored itself has a record, and was looked at then. */
        if (is_live_object(*field) && !table_find(&ledger_records, *field) &&
            is_filled_by_python(object, type, offset) && can_join_cycle(*field, 0) &&
            !count_visits(traverse->address, object, *field)) {
            site->notes |= SITE_BLAMED;
            return REPORT("not-traversed", site, *field);
        }
    }
}
