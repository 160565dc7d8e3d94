#include "calls/teardown.h"
#include "memory/blocks.h"
#include "memory/fields.h"
#include "memory/objects.h"
#include "references/ledger.h"
#include "references/slots.h"
#include "support/events.h"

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
    Record *record = find_record(type);
    for (Claim **link = record ? &record->claims : NULL; link && *link; link = &(*link)->next) {
        if ((*link)->site == entry->function->site) {
            return link;
        }
    }
    return NULL;
}

void
teardown_begin(Entry *entry)
{
    PyObject *object = entry->dying = entry->args[0];
    Claim **outer_claim = type_claim(entry, Py_TYPE(object));
    entry->outer_type_claims = outer_claim ? (*outer_claim)->count : 0;
    PyTypeObject *type = deallocating_type(entry, Py_TYPE(object));
    if (type == NULL) {
        return;
    }
    tell_object_dying(entry, type);
    adopt_fields(entry->function->site, object, type);
    entry->called_slot = false;
    /* An instance of a heap type owns a reference to its type. */
    if (type->tp_flags & Py_TPFLAGS_HEAPTYPE) {
        ledger_acquire(entry->function->site, (PyObject *)Py_TYPE(object), STEP_TYPE);
    }
}

void
teardown_end(Entry *entry, PyTypeObject *type)
{
    Block *block = block_of_object(entry->dying);
    bool freed = block != NULL && block->freed;
    /* If the object lives on, or a base type's deallocator finished the job, so does the type. */
    Claim **link = !freed || entry->called_slot ? type_claim(entry, type) : NULL;
    if (link != NULL && (*link)->count > entry->outer_type_claims) {
        Record *record = find_record(type);
        claim_take(link);
        record->balance--;
        ledger_update(record);
    }
}
