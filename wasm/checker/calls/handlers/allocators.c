/* malloc, new, Python's allocators, and what frees their blocks. */
#include "abi/report.h"
#include "calls/arguments.h"
#include "calls/entry.h"
#include "calls/handler.h"
#include "calls/lent_text.h"
#include "memory/access.h"
#include "memory/given.h"
#include "memory/heap.h"
#include "memory/locals.h"
#include "memory/objects.h"
#include "memory/units.h"
#include "references/ledger.h"
#include "references/slot_ranges.h"
#include "support/events.h"

#include <emscripten/stack.h>
#include <errno.h>
#include <unistd.h>

/* An unknown pointer is searched for this far back; further, it is taken for the C library's. */
#define MOST_INTERIOR_OFFSET (1 << 20)

static enum Family
family_of(const Call *call)
{
    const char *name = call->api->name;
    if (name[0] == 'P') {
        return name[2] == 'O'                     ? FAMILY_OBJECT
               : name[6] == 'R' && name[7] == 'a' ? FAMILY_RAW
                                                  : FAMILY_MEM;
    }
    if (name[0] == '_') {
        return name[3] == 'a' ? FAMILY_NEW_ARRAY : FAMILY_NEW;
    }
    return FAMILY_MALLOC;
}

static bool
give_block(Call *call, void *data)
{
    call->result.pointer = data;
    current_tab->holdings += data != NULL;
    return false;
}

static bool
allocate(Call *call)
{
    return give_block(call, heap_allocate(call->args[0].size, family_of(call), call->site));
}

/* If there is no memory, the real operator throws. */
static bool
allocate_or_throw(Call *call)
{
    allocate(call);
    return call->result.pointer == NULL;
}

/* Any other alignment is left to the real function, which refuses it. */
static bool
allocate_with(Call *call, size_t alignment, size_t size)
{
    return __builtin_popcount(alignment) != 1 ||
           give_block(call, heap_allocate_aligned(size, alignment, family_of(call), call->site));
}

static bool
allocate_aligned(Call *call)
{
    return allocate_with(call, call->args[0].size, call->args[1].size);
}

static bool
allocate_pages(Call *call)
{
    return allocate_with(call, sysconf(_SC_PAGESIZE), call->args[0].size);
}

static bool
new_aligned(Call *call)
{
    return allocate_with(call, call->args[1].size, call->args[0].size) ||
           (call->result.pointer == NULL && call->api->flags & API_FAILS_THROWING);
}

static bool
allocate_aligned_into(Call *call)
{
    _Static_assert(ENOMEM == 48, "the ownership table has this number for it");
    size_t alignment = call->args[1].size;
    if (alignment < sizeof(void *) || allocate_with(call, alignment, call->args[2].size)) {
        return true;
    }
    void *data = call->result.pointer;
    if (data != NULL) {
        cx_store(call->site, call->args[0].pointer, data);
    }
    call->result.integer = data ? 0 : ENOMEM;
    return false;
}

static bool
allocate_zeroed(Call *call)
{
    size_t size;
    if (__builtin_mul_overflow(call->args[0].size, call->args[1].size, &size)) {
        return give_block(call, NULL);
    }
    void *data = heap_allocate(size, family_of(call), call->site);
    return give_block(call, data ? memset(data, 0, size) : NULL);
}

static bool
duplicate(Call *call)
{
    const char *text = call->args[0].text;
    size_t length = check_string(call->site, text, call->count > 1 ? call->args[1].size : SIZE_MAX);
    char *copy = heap_allocate(length + 1, FAMILY_MALLOC, call->site);
    if (copy != NULL) {
        memcpy(copy, text, length);
        copy[length] = 0;
    }
    return give_block(call, copy);
}

static bool
families_agree(enum Family allocated, enum Family freed)
{
    /* An extension that replaces new and delete frees the library's blocks with free. */
    return allocated == freed || (allocated == FAMILY_LIBRARY_NEW && freed < FAMILY_LIBRARY_NEW);
}

/* Whether nothing has been said about the block yet; from now on, something has. */
static bool
blame_once(Block *block)
{
    bool is_first = !block->blamed;
    block->blamed = true;
    return is_first;
}

static void
report_freed_twice(Call *call, Block *block)
{
    if (blame_once(block)) {
        REPORT(freed_twice, .site = call->site, .object = object_in_block(block),
               .function = call->api->name, .allocated_at = block->allocated_at,
               .freed_at = block->freed_at);
    }
}

/* Whether the call is of the object's tp_free, which then is what has to change. */
static bool
is_own_slot(Call *call, PyObject *object)
{
    Function *slot = function_at(Py_TYPE(object)->tp_free);
    return slot != NULL && slot->api != NULL && strcmp(slot->api->name, call->api->name) == 0;
}

static void
report_wrong_allocator(Call *call, Block *block)
{
    PyObject *object = object_in_block(block);
    if (object != NULL) {
        REPORT(instance_freed_wrongly, .site = call->site, .object = object,
               .function = call->api->name, .by_slot = is_own_slot(call, object),
               .is_alive = Py_REFCNT(object) > 0);
    }
    else {
        REPORT(wrong_allocator, .site = call->site, .function = call->api->name,
               .family = block->family, .allocated_at = block->allocated_at);
    }
}

static void
report_inside_block(Call *call, Block *block, void *data)
{
    PyObject *object = object_in_block(block);
    if (!blame_once(block)) {
        return;
    }
    if (object == data) {
        REPORT(instance_with_header_freed, .site = call->site, .object = object,
               .function = call->api->name, .by_slot = is_own_slot(call, object));
    }
    else if (object != NULL) {
        REPORT(free_inside_object, .site = call->site, .object = object,
               .function = call->api->name);
    }
    else {
        REPORT(free_inside_block, .site = call->site, .function = call->api->name,
               .allocated_at = block->allocated_at);
    }
}

/* Whether the pointer can be given to the allocator, after reporting what is wrong with it. */
static bool
check_freeable(Call *call, char *data)
{
    last_misused = ~(uintptr_t)data;
    Block *block = block_at(data);
    if (block != NULL) {
        if (block->freed) {
            report_freed_twice(call, block);
        }
        else if (block->family == FAMILY_MEM && !block->by_extension &&
                 report_if_lent(call, data)) {
            return false;
        }
        else if (!families_agree(block->family, family_of(call)) && blame_once(block)) {
            report_wrong_allocator(call, block);
        }
        return !block->freed;
    }
    block = shadow_state(data) == SHADOW_UNMAPPED ? NULL : block_around(data, MOST_INTERIOR_OFFSET);
    if (block != NULL) {
        if (block->by_extension || object_in_block(block) == (PyObject *)data ||
            !report_if_lent(call, data)) {
            report_inside_block(call, block, data);
        }
        return false;
    }
    /* The heap begins where the stack ends. */
    if ((uintptr_t)data < emscripten_stack_get_base() || (uintptr_t)data % GRANULE != 0 ||
        is_on_stack(data) || shadow_marks(data) & MARK_EXTENSION || !shadow_allows(data, 1)) {
        enum Unallocated what = is_on_stack(data)                     ? UNALLOCATED_LOCAL
                                : shadow_marks(data) & MARK_EXTENSION ? UNALLOCATED_GLOBAL
                                : data == UNINITIALISED_POINTER       ? UNALLOCATED_UNINITIALISED
                                                                      : UNALLOCATED_OTHER;
        if (what != UNALLOCATED_OTHER || !report_if_lent(call, data)) {
            REPORT(never_allocated, .site = call->site, .function = call->api->name, .what = what);
        }
        return false;
    }
    return true;
}

static void
before_freeing(Block *block)
{
    if (block == NULL) {
        return;
    }
    current_tab->holdings--;
    slots_credit_unknown(block);
    PyObject *object = object_in_block(block);
    if (object != NULL && object == current_entry->dying && !block->freed) {
        tell_dying_object_freeing(current_entry, own_site(NULL));
    }
    /* Outside of a deallocator too, whoever frees an instance may release its heap type. */
    if (object && object != current_entry->dying &&
        Py_TYPE(object)->tp_flags & Py_TPFLAGS_HEAPTYPE) {
        ledger_may_hold((PyObject *)Py_TYPE(object));
    }
}

static bool
is_instance_with_header(void *data)
{
    return looks_like_object(data) && PyType_IS_GC(Py_TYPE((PyObject *)data)) &&
           block_of_object(data);
}

static bool
release(Call *call)
{
    char *data = call->args[0].text;
    if (data != NULL && check_freeable(call, data)) {
        before_freeing(block_at(data));
        heap_free(data);
    }
    else if (data != NULL && is_instance_with_header(data)) {
        before_freeing(block_of_object((PyObject *)data));
        PyObject_GC_Del(data);
    }
    return false;
}

static bool
release_tracked(Call *call)
{
    PyObject *object = call->args[0].object;
    Block *block = block_of_object(object);
    if (block != NULL && block->freed) {
        report_freed_twice(call, block);
        return false;
    }
    if (block == NULL && check_object_argument(call, 0, object, NULL_REFUSED) == CHECK_REFUSED) {
        return false;
    }
    before_freeing(block);
    if (block != NULL && block_at(object) != NULL) {
        if (blame_once(block)) {
            REPORT(no_collector_header, .site = call->site, .object = object,
                   .is_collected = PyType_IS_GC(Py_TYPE(object)),
                   .by_slot = is_own_slot(call, object));
        }
        heap_free(object);
        return false;
    }
    return true;
}

static bool
reallocate(Call *call)
{
    char *data = call->args[0].text;
    if (data != NULL && !check_freeable(call, data)) {
        /* What is left of the old contents is worth more to the program than nothing. */
        size_t size = call->args[1].size;
        Block *old = block_at(data);
        void *fresh = heap_allocate(size, family_of(call), call->site);
        return give_block(call,
                          fresh && old ? memcpy(fresh, data, Py_MIN(size, old->size)) : fresh);
    }
    state_changes++;
    call->result.pointer = heap_reallocate(data, call->args[1].size, family_of(call), call->site);
    /* As the C libraries that most extensions meet do, so code that counts on it has no leak. */
    if (data != NULL && call->args[1].size == 0 && family_of(call) == FAMILY_MALLOC) {
        heap_free(call->result.pointer);
        call->result.pointer = NULL;
    }
    return false;
}

static bool
usable_size(Call *call)
{
    Block *block = block_at(call->args[0].pointer);
    call->result.size = block ? block->size : 0;
    return block == NULL;
}

HANDLER(malloc, allocate, NULL);
HANDLER(new, allocate_or_throw, NULL);
HANDLER(aligned, allocate_aligned, NULL);
HANDLER(pages, allocate_pages, NULL);
HANDLER(aligned_new, new_aligned, NULL);
HANDLER(posix_memalign, allocate_aligned_into, NULL);
HANDLER(calloc, allocate_zeroed, NULL);
HANDLER(strdup, duplicate, NULL);
HANDLER(realloc, reallocate, NULL);
HANDLER(free, release, NULL);
HANDLER(gc_del, release_tracked, NULL);
HANDLER(usable_size, usable_size, NULL);
