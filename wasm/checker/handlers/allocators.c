/* malloc, new, Python's allocators, and what frees their blocks. */
#include "../access.h"
#include "../calls.h"
#include "../entries.h"
#include "../frames.h"
#include "../objects.h"
#include "../slots.h"

#include <emscripten/stack.h>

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
    current_entry->holdings += data != NULL;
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

static void
report_bad_free(Call *call, const char *problem, Block *block)
{
    if (block == NULL || !block->blamed) {
        REPORT(problem, call->site, block ? object_in_block(block) : NULL, call->api->name,
               .origin = block ? block->allocated_at : NULL,
               .other = block && block->freed ? block->freed_at : NULL,
               .first = block ? block->family : 0);
    }
    if (block != NULL) {
        block->blamed = true;
    }
}

/* Whether the pointer can be given to the allocator, after reporting what is wrong with it. */
static bool
check_freeable(Call *call, char *data)
{
    Block *block = block_at(data);
    if (block != NULL) {
        if (block->freed) {
            report_bad_free(call, "freed-twice", block);
        }
        else if (!families_agree(block->family, family_of(call))) {
            report_bad_free(call, "wrong-allocator", block);
        }
        return !block->freed;
    }
    block = shadow_state(data) == SHADOW_UNMAPPED ? NULL : block_around(data, MOST_INTERIOR_OFFSET);
    if (block != NULL) {
        report_bad_free(call, "free-inside-block", block);
        return false;
    }
    /* The heap begins where the stack ends. */
    if ((uintptr_t)data < emscripten_stack_get_base() || (uintptr_t)data % GRANULE != 0 ||
        is_on_stack(data) || shadow_marks(data) & MARK_EXTENSION || !shadow_allows(data, 1)) {
        REPORT("never-allocated", call->site, .word = call->api->name,
               .text = is_on_stack(data)                     ? "a local variable"
                       : shadow_marks(data) & MARK_EXTENSION ? "a global or a literal"
                       : data == UNINITIALISED_POINTER ? "an uninitialised pointer"
                                                       : "a pointer that no allocator returned");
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
    current_entry->holdings--;
    slots_credit_unknown(block);
    PyObject *object = object_in_block(block);
    if (object != NULL && object == current_entry->dying && !block->freed) {
        entry_frees_dying(own_site(NULL));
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
        report_bad_free(call, "freed-twice", block);
        return false;
    }
    if (block == NULL && check_object_argument(call, 0, object, NULL_REFUSED) == CHECK_REFUSED) {
        return false;
    }
    before_freeing(block);
    if (block != NULL && block_at(object) != NULL) {
        report_bad_free(call, "no-collector-header", block);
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

const Handler allocator_handlers[] = {
    {"malloc", allocate, NULL},
    {"new", allocate_or_throw, NULL},
    {"calloc", allocate_zeroed, NULL},
    {"strdup", duplicate, NULL},
    {"realloc", reallocate, NULL},
    {"free", release, NULL},
    {"gc-del", release_tracked, NULL},
    {"usable-size", usable_size, NULL},
    {NULL, NULL, NULL},
};
