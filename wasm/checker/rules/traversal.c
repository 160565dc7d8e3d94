/* What an object owes the cycle collector. */
#include "abi/report.h"
#include "calls/entry.h"
#include "calls/roles.h"
#include "memory/blocks.h"
#include "memory/fields.h"
#include "memory/objects.h"
#include "memory/units.h"
#include "references/slots.h"
#include "references/story.h"
#include "support/events.h"

/* A traversal costs the size of the object, so each function and each store gets only so many. */
#define MOST_TRAVERSALS 100
/* Asking every object counts as this many. */
#define CENSUS_COST 10
#define MOST_TUPLE_DEPTH 4
#define MOST_FIELDS_CHECKED 8

/* What is known of a traverse function's site, or of a store's. */
typedef struct {
    Keyed keyed;
    uint32_t traversals;
    bool blamed;
} Tally;

static Table tallies = EMPTY_TABLE;

static Tally *
tally_of(Site *site)
{
    return table_find_or_add(&tallies, site, sizeof(Tally));
}

typedef struct {
    Note note;
    uint32_t count;
    struct {
        PyObject *holder;
        void *address;
    } fields[MOST_FIELDS_CHECKED];
} StoredFields;

static Pool stored_fields = {.record_size = sizeof(StoredFields)};

static void
note_stored_field(Site *site, PyObject *holder, void *address)
{
    if (site == NULL || !PyType_IS_GC(Py_TYPE(holder)) || !in_extension()) {
        return;
    }
    StoredFields *stored = find_or_add_note(current_entry, &stored_fields);
    if (stored->count < MOST_FIELDS_CHECKED) {
        stored->fields[stored->count].holder = holder;
        stored->fields[stored->count++].address = address;
    }
}
LISTEN(field_stored, note_stored_field);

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
    each_block(add_to_census);
    Record *record = find_record(held);
    uint32_t references = 0;
    for (Slot *slot = record ? record->counted : NULL; slot != NULL; slot = slot->next) {
        references += !slot->foreign;
    }
    return census.seen >= references;
}

/* Asks each object that was given a reference in this entry whether it tells the collector. */
static void
check_stored_fields(const StoredFields *stored)
{
    for (size_t i = 0; i < stored->count; i++) {
        PyObject *holder = stored->fields[i].holder;
        Slot *slot = slot_at(stored->fields[i].address);
        /* With a loose slot elsewhere, it is not certain that this is the one that owns. */
        if (slot == NULL || !slot->counted || slot->record->loose || slot->stored_at == NULL ||
            tally_of(slot->stored_at)->traversals >= MOST_TRAVERSALS || !is_live_object(holder) ||
            !PyObject_GC_IsTracked(holder)) {
            continue;
        }
        PyObject *held = record_object(slot->record);
        Function *traverse = own_traverse(Py_TYPE(holder));
        if (traverse == NULL || *(PyObject **)slot->keyed.key != held || !can_join_cycle(held, 0)) {
            continue;
        }
        Site *stored_at = slot->stored_at;
        Tally *tally = tally_of(stored_at);
        tally->traversals++;
        if (count_visits(Py_TYPE(holder)->tp_traverse, holder, held) > 0) {
            continue;
        }
        if (!tally->blamed && is_visited_by_others(held)) {
            tally->traversals += CENSUS_COST;
            continue;
        }
        tally->blamed = true;
        REPORT(not_traversed, .site = traverse->site, .object = held, .stored_at = stored_at);
    }
}

static inline HOT void
check_entry_stores(Entry *entry)
{
    StoredFields *stored = find_note(entry, &stored_fields);
    if (unlikely(stored != NULL)) {
        check_stored_fields(stored);
    }
}
LISTEN(entry_settled, check_entry_stores);

/* Looks at all that one object owns, when the collector has visited it or when it is about to die.
 * This finds what Python code stored in it. */
static void
check_traverse_function(Function *traverse, PyObject *object)
{
    Site *site = traverse->site;
    Tally *tally = tally_of(site);
    PyTypeObject *type =
        tally->traversals < MOST_TRAVERSALS && looks_like_object(object) ? Py_TYPE(object) : NULL;
    while (type != NULL && type->tp_traverse != traverse->address) {
        type = type->tp_base;
    }
    /* A subtype's own traverse function may visit what its base's leaves out. */
    if (type == NULL || own_traverse(Py_TYPE(object)) != traverse || tally->blamed) {
        return;
    }
    tally->traversals++;
    if (type->tp_flags & Py_TPFLAGS_HEAPTYPE &&
        !count_visits(traverse->address, object, (PyObject *)Py_TYPE(object))) {
        tally->blamed = true;
        REPORT(type_not_traversed, .site = site, .object = object);
        return;
    }
    Py_ssize_t end = Py_MIN(type->tp_basicsize, MOST_FIELD_OFFSET);
    for (Py_ssize_t offset = sizeof(PyObject); offset < end; offset += sizeof(PyObject *)) {
        PyObject **field = (PyObject **)((char *)object + offset);
        /* What the extension stored itself has a record, and was looked at then. */
        if (is_live_object(*field) && !find_record(*field) &&
            is_filled_by_python(object, type, offset) && can_join_cycle(*field, 0) &&
            !count_visits(traverse->address, object, *field)) {
            tally->blamed = true;
            REPORT(not_traversed, .site = site, .object = *field, .stored_at = NULL);
            return;
        }
    }
}

static void
check_before_death(Entry *entry, PyTypeObject *type)
{
    Function *traverse = function_at(type->tp_traverse);
    if (traverse != NULL && traverse->site != NULL && PyObject_GC_IsTracked(entry->dying)) {
        check_traverse_function(traverse, entry->dying);
    }
}
LISTEN(object_dying, check_before_death);

static inline HOT void
check_after_visit(Entry *entry, Site *Py_UNUSED(site), void *Py_UNUSED(result))
{
    if (unlikely(entry->roles & ROLE_TRAVERSE)) {
        check_traverse_function(entry->function, entry->args[0]);
    }
}
LISTEN(entry_returned, check_after_visit);
