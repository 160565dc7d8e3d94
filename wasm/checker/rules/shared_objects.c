/* Bytes, text and tuples may be written only while nothing else can see them. */
#include "abi/report.h"
#include "calls/handler.h"
#include "memory/blocks.h"
#include "memory/locals.h"
#include "memory/objects.h"
#include "memory/stack.h"
#include "references/records.h"
#include "support/events.h"

/* A write further than this into an object is judged only after a nearer one. */
#define MOST_BYTES_SEARCHED 4096
/* The interpreter's own constants have no block, but are short. */
#define MOST_CONSTANT_BYTES 64
#define PLACES_REMEMBERED 4

static bool
was_made_in_this_call(const Block *block)
{
    const Segment *outermost = current_segment;
    while (outermost->outer != NULL && outermost->outer->outer != NULL) {
        outermost = outermost->outer;
    }
    return block != NULL && (block->by_extension || block->born_in >= outermost->number);
}

/* A new object may be put in its container first, and filled afterwards. */
static bool
is_shared(PyObject *object)
{
    if (Py_REFCNT(object) <= 1 || is_immortal(object)) {
        return is_immortal(object);
    }
    Record *record = find_record(object);
    bool is_all_ours = record && (record->opaque || Py_REFCNT(object) <= record->balance);
    return !is_all_ours && !was_made_in_this_call(block_of_object(object));
}

/* A subclass may be meant to change. */
static bool
has_content_at(PyObject *object, const char *address)
{
    if (!PyBytes_CheckExact(object) && !PyUnicode_CheckExact(object) &&
        !PyTuple_CheckExact(object)) {
        return false;
    }
    Span content = content_of(object);
    return (size_t)(address - content.start) < content.size;
}

static PyObject *
constant_around(const char *address)
{
    for (size_t back = sizeof(PyObject); back < MOST_CONSTANT_BYTES; back += sizeof(void *)) {
        PyObject *object = (PyObject *)__builtin_align_down(address - back, sizeof(void *));
        if (has_object_header(object) && is_immortal(object) && has_content_at(object, address)) {
            return object;
        }
    }
    return NULL;
}

/* Where the latest writes went. They are inverted, so that they do not look like pointers. */
static struct {
    uintptr_t start;
    bool is_block;
} places[PLACES_REMEMBERED];
static uint32_t places_used;

static PyObject *
object_around(const char *address)
{
    for (size_t i = 0; i < PLACES_REMEMBERED; i++) {
        const char *start = (const char *)~places[i].start;
        Block *block = places[i].is_block ? block_at(start) : NULL;
        if (block != NULL && (size_t)(address - start) < block->size) {
            return object_in_block(block);
        }
        if (!places[i].is_block && (size_t)(address - start) < MOST_BYTES_SEARCHED) {
            return NULL;
        }
    }
    Block *block = block_around(address, MOST_BYTES_SEARCHED);
    PyObject *object = block ? object_in_block(block) : constant_around(address);
    if (block != NULL || object == NULL) {
        size_t index = places_used++ % PLACES_REMEMBERED;
        places[index].start = ~(uintptr_t)(block ? block_data(block) : address);
        places[index].is_block = block != NULL;
    }
    return object;
}

static void
report_write(Site *site, PyObject *object)
{
    REPORT_BAD_VALUE(shared_object_written, .site = own_site(site), .object = object,
                     .is_constant = is_immortal(object));
}

static __attribute__((noinline)) void
check_object_written(Site *site, const char *address)
{
    PyObject *object = object_around(address);
    if (object != NULL && has_content_at(object, address) && is_shared(object) &&
        !(PyTuple_CheckExact(object) &&
          *(void **)__builtin_align_down(address, sizeof(void *)) == NULL)) {
        report_write(site, object);
    }
}

static inline HOT void
check_write_to_object(Site *site, void *address)
{
    if (!(shadow_marks(address) & MARK_EXTENSION) && !is_on_stack(address)) {
        check_object_written(site, address);
    }
}
LISTEN(writing, check_write_to_object);

/* Filling an empty item is still part of making the tuple. */
static void
check_item_replaced(Call *call)
{
    PyObject *tuple = call->args[0].object;
    size_t index = call->args[1].size;
    if (PyTuple_CheckExact(tuple) && index < (size_t)Py_SIZE(tuple) &&
        PyTuple_GET_ITEM(tuple, index) != NULL && is_shared(tuple)) {
        report_write(call->site, tuple);
    }
}
OBSERVE(tuple_item, "PyTuple_SET_ITEM", check_item_replaced, NULL);
