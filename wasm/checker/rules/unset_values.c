/* A value that was never set may be copied. It may not decide anything, or reach Python.
 * memory/unset.h follows such values in memory, and src/checker/instrument/unset.ts in between. */
#include "abi/report.h"
#include "calls/entry.h"
#include "calls/handler.h"
#include "memory/blocks.h"
#include "memory/locals.h"
#include "memory/objects.h"
#include "memory/unset.h"
#include "references/records.h"
#include "support/events.h"

/* So many decisions in one call are a loop that an unset bound keeps going. */
#define MOST_GUESSES 100000
#define MOST_TEXTS_FOLLOWED 8

static Site *
origin_of(const void *address)
{
    if (is_local_variable(address)) {
        Locals *locals;
        uint32_t index = locals_find(address, &locals);
        return declaration_of(locals, index);
    }
    Block *block = address ? block_around(address, MOST_UNSET_BYTES) : NULL;
    return block && block->by_extension ? block->allocated_at : NULL;
}

/* All that follows in the call may come of the first use, so only that is reported. */
static __attribute__((noinline)) void
report_use(Site *site, Site *origin, enum UnsetUse use)
{
    static uint32_t guesses;
    tell_bad_value_met();
    if (!current_segment->guessing && !current_segment->damaged) {
        REPORT(unset_value, .site = own_site(site), .use = use,
               .origin = origin ? origin : origin_of(last_unset_read));
        guesses = 0;
    }
    last_unset_read = NULL;
    current_segment->guessing = true;
    if (++guesses >= MOST_GUESSES && call_stack.inside) {
        guesses = 0;
        cx_host_stop(NULL);
    }
}

/* Without a `declared` variable, the value came from memory. */
CX_EXPORT void
cx_use(Site *site, Site *declared, enum UnsetUse use, uint32_t unset)
{
    if (unlikely(unset != 0)) {
        report_use(site, declared, use);
    }
}

/* Whether the outcome depends on the unset bits. */
CX_EXPORT bool
cx_compare(enum Comparison comparison, uint32_t a, uint32_t a_unset, uint32_t b, uint32_t b_unset)
{
    if (likely((a_unset | b_unset) == 0)) {
        return false;
    }
    if (comparison == COMPARISON_EQUAL) {
        return ((a ^ b) & ~(a_unset | b_unset)) == 0;
    }
    uint32_t sign = comparison == COMPARISON_SIGNED_LESS ? 1u << 31 : 0;
    a ^= sign, b ^= sign;
    return ((a & ~a_unset) < (b | b_unset)) != ((a | a_unset) < (b & ~b_unset));
}

CX_EXPORT void
cx_branch(Site *site, Site *declared, enum Comparison comparison, uint32_t a, uint32_t a_unset,
          uint32_t b, uint32_t b_unset)
{
    if (unlikely(a_unset | b_unset) && cx_compare(comparison, a, a_unset, b, b_unset)) {
        report_use(site, declared, UNSET_USE_DECIDES);
    }
}

/* What is made with room to fill in */

static void
poison_if_small(void *start, size_t size)
{
    if (size <= MOST_UNSET_BYTES) {
        unset_poison(start, size);
    }
}

static void
poison_block(Call *call)
{
    Block *block = block_at(call->result.pointer);
    if (block != NULL) {
        poison_if_small(block_data(block), block->size);
    }
}
OBSERVE(fresh_block,
        "malloc aligned_alloc memalign PyMem_Malloc PyMem_RawMalloc PyObject_Malloc _Znwm _Znam "
        "_ZnwmRKSt9nothrow_t _ZnamRKSt9nothrow_t",
        NULL, poison_block);

static size_t size_before;

static void
note_old_size(Call *call)
{
    Block *block = block_at(call->args[0].pointer);
    size_before = block ? block->size : call->args[0].pointer ? SIZE_MAX : 0;
}

static void
poison_growth(Call *call)
{
    Block *block = block_at(call->result.pointer);
    if (block != NULL && size_before < block->size && block->size <= MOST_UNSET_BYTES) {
        unset_poison(block_data(block) + size_before, block->size - size_before);
    }
}
OBSERVE(grown_block, "realloc PyMem_Realloc PyMem_RawRealloc PyObject_Realloc", note_old_size,
        poison_growth);

/* The interpreter writes the header. */
static void
set_header(Call *call)
{
    unset_clear(call->args[0].pointer, call->count > 2 ? sizeof(PyVarObject) : sizeof(PyObject));
}
OBSERVE(object_header, "PyObject_Init PyObject_InitVar", set_header, NULL);

static void
poison_fields(Call *call)
{
    PyObject *object = call->result.object;
    size_t header = call->count > 1 ? sizeof(PyVarObject) : sizeof(PyObject);
    if (object != NULL && (size_t)Py_TYPE(object)->tp_basicsize > header) {
        poison_if_small((char *)object + header, Py_TYPE(object)->tp_basicsize - header);
    }
}
OBSERVE(fresh_instance, "_PyObject_New _PyObject_NewVar _PyObject_GC_New _PyObject_GC_NewVar", NULL,
        poison_fields);

/* Bytes and text */

/* The latest that the entry made for filling in. */
typedef struct {
    Note note;
    uint32_t count;
    struct {
        PyObject *object;
        Site *made_at;
    } texts[MOST_TEXTS_FOLLOWED];
} Unfilled;

static Pool unfilled_notes = {.record_size = sizeof(Unfilled)};

static void
follow_text(PyObject *object, Site *made_at)
{
    Unfilled *unfilled = find_or_add_note(current_entry, &unfilled_notes);
    uint32_t index = unfilled->count++ % MOST_TEXTS_FOLLOWED;
    unfilled->texts[index].object = object;
    unfilled->texts[index].made_at = made_at;
}

static void
poison_text(Call *call)
{
    PyObject *object = call->result.object;
    if (object != NULL && Py_REFCNT(object) == 1 &&
        (PyUnicode_Check(object) || call->args[0].pointer == NULL)) {
        Span content = content_of(object);
        poison_if_small(content.start, content.size);
        follow_text(object, call->site);
    }
}
OBSERVE(fresh_text, "PyBytes_FromStringAndSize PyUnicode_New", NULL, poison_text);

static void
follow_resized(Call *call)
{
    PyObject *object = *call->args[0].objects;
    if (is_live_object(object) && Py_REFCNT(object) == 1) {
        /* The interpreter has written a terminator. */
        Span content = content_of(object);
        unset_lend(content.start + content.size);
        follow_text(object, call->site);
    }
}
OBSERVE(resized_text, "_PyBytes_Resize PyUnicode_Resize", NULL, follow_resized);

static void
lend_text(Call *call)
{
    Span content = content_of(call->args[0].object);
    unset_clear(content.start, content.size);
}
OBSERVE(filled_text, "PyUnicode_WriteChar PyUnicode_Fill PyUnicode_CopyCharacters", lend_text,
        NULL);

static __attribute__((noinline)) void
check_texts(const Unfilled *unfilled, Site *site, PyObject *result)
{
    for (size_t i = 0; i < Py_MIN(unfilled->count, MOST_TEXTS_FOLLOWED); i++) {
        PyObject *object = unfilled->texts[i].object;
        Record *record = find_record(object);
        if (!is_live_object(object) ||
            (object != result && Py_REFCNT(object) <= (record ? record->balance : 0))) {
            continue;
        }
        Span content = content_of(object);
        const char *unset = unset_find(content.start, content.size);
        if (unset != NULL && !current_segment->guessing && !current_segment->damaged) {
            Site *made_at = unfilled->texts[i].made_at;
            REPORT(unfilled_text, .site = object == result ? site : made_at, .object = object,
                   .offset = unset - content.start, .size = content.size, .made_at = made_at);
        }
        unset_clear(content.start, content.size);
    }
}

static inline HOT void
check_what_returns(Entry *entry, Site *site, void *result)
{
    if (unlikely(call_stack.unset_result) && entry->roles && entry->function->signature[0] == 'i') {
        report_use(site, NULL, UNSET_USE_RETURNED);
    }
    Unfilled *unfilled = find_note(entry, &unfilled_notes);
    if (unlikely(unfilled != NULL)) {
        check_texts(unfilled, site, result);
    }
}
LISTEN(entry_returned, check_what_returns);

/* Memory that a call is given */

static void
check_handed(Call *call, const void *start, size_t size)
{
    const char *unset = call->api->flags & API_LIBC ? NULL : unset_find(start, size);
    if (unset != NULL) {
        last_unset_read = unset;
        report_use(call->site, NULL, UNSET_USE_COPIED);
    }
}
LISTEN(data_handed, check_handed);

/* A parser leaves the variable of an argument that is not given as it is. To tell, the variable gets
 * a value meanwhile that no input has, whereas the usual pattern is a likely one for a test. */
static inline uint32_t
sentinel_for(const void *variable)
{
    return ((uintptr_t)variable | 1) * 2654435761u;
}

static bool
is_unset_number(const void *pointer)
{
    size_t size = is_local_variable(pointer) ? shadow_room(pointer, 2 * GRANULE) : 0;
    return (size == 4 || size == 8) && unset_find(pointer, 1) != NULL &&
           *(const uint32_t *)pointer == (uintptr_t)UNINITIALISED_POINTER;
}

static inline bool
is_variadic(const Call *call, uint32_t position)
{
    uint32_t last = call->api->count - 1;
    return call->api->count > 0 && position >= last &&
           call->api->parameters[last].kind == PARAM_VARIADIC;
}

static inline bool
may_write_through(const Call *call, uint32_t position)
{
    if (call->shape[position + 1] != 'p') {
        return false;
    }
    enum ParameterKind kind =
        position < call->api->count ? call->api->parameters[position].kind : PARAM_NONE;
    return kind != PARAM_OBJECT && kind != PARAM_STEAL && kind != PARAM_STRING &&
           kind != PARAM_READ && !looks_like_object(call->args[position].pointer);
}

static __attribute__((noinline)) void
lend_argument(Call *call, uint32_t position)
{
    char *pointer = call->args[position].text;
    if (is_variadic(call, position) && is_unset_number(pointer)) {
        *(uint32_t *)pointer = sentinel_for(pointer);
    }
    else if (call->api->name[0] == 0 || call->api->flags & API_OPAQUE ||
             (position < call->api->count &&
              call->api->parameters[position].kind == PARAM_VA_LIST)) {
        cx_lend(pointer);
    }
    else {
        unset_lend(pointer);
    }
}

static inline HOT void
lend_arguments(Call *call)
{
    for (uint32_t i = 0; i < call->count; i++) {
        if (may_write_through(call, i)) {
            lend_argument(call, i);
        }
    }
}

/* Before a forced failure too, since a real one may have written anything. */
static inline HOT void
lend_to_call(Call *call)
{
    if (likely(call->api->handler->before == NULL)) {
        lend_arguments(call);
    }
}
LISTEN(call_checked, lend_to_call);

/* A handler that does the work itself says what it writes. */
static inline HOT void
lend_past_handler(Call *call)
{
    if (unlikely(call->api->handler->before != NULL)) {
        lend_arguments(call);
    }
}
LISTEN(call_starting, lend_past_handler);

static __attribute__((noinline)) void
take_back_variables(Call *call)
{
    for (uint32_t i = call->api->count - 1; i < call->count; i++) {
        char *pointer = call->args[i].text;
        if (call->shape[i + 1] != 'p' || !is_local_variable(pointer) ||
            !shadow_allows(pointer, 4)) {
            continue;
        }
        if (*(uint32_t *)pointer == sentinel_for(pointer)) {
            memset(pointer, UNINITIALISED_BYTE, sizeof(uint32_t));
        }
        else {
            unset_lend(pointer);
        }
    }
}

static inline HOT void
take_back_from_call(Call *call)
{
    if (unlikely(call->count > 0 && is_variadic(call, call->count - 1))) {
        take_back_variables(call);
    }
}
LISTEN(call_returned, take_back_from_call);
