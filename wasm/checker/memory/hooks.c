#include "memory/hooks.h"
#include "memory/heap.h"
#include "memory/stack.h"
#include "support/interpreter.h"

#include <malloc.h>
#include <unistd.h>

static void *
python_malloc(void *family, size_t size)
{
    heap_allocations++;
    keep_free_lists_off();
    return heap_allocate(size, (uintptr_t)family, NULL);
}

static void *
python_calloc(void *family, size_t count, size_t size)
{
    /* Python has checked that the product fits. */
    void *data = python_malloc(family, count * size);
    return data ? memset(data, 0, count * size) : NULL;
}

static void *
python_realloc(void *family, void *data, size_t size)
{
    heap_allocations++;
    return heap_reallocate(data, size, (uintptr_t)family, NULL);
}

static void
python_free(void *Py_UNUSED(family), void *data)
{
    heap_free(data);
}

/* The host sends the C library's free, realloc and new to these three. A block may be allocated
 * in the extension and freed inside the C++ library, or the other way round. */
CX_EXPORT void
cx_free_hook(void *data)
{
    heap_free(data);
}

CX_EXPORT void *
cx_realloc_hook(void *data, size_t size)
{
    return block_at(data) ? heap_reallocate(data, size, block_at(data)->family, NULL)
                          : cx_real_realloc(data, size);
}

CX_EXPORT void *
cx_new_hook(size_t size)
{
    Site *site = call_stack.inside ? own_site(NULL) : NULL;
    void *data = site ? heap_allocate(size, FAMILY_LIBRARY_NEW, site) : NULL;
    return data ? data : cx_real_new(size);
}

/* A module that is not watched may lend its memory to one that is, as NumPy does an array's data. */
CX_EXPORT void *
cx_foreign_malloc(size_t size)
{
    return heap_allocate(size, FAMILY_MALLOC, NULL);
}

CX_EXPORT void *
cx_foreign_calloc(size_t count, size_t size)
{
    size_t total;
    void *data = __builtin_mul_overflow(count, size, &total) ? NULL : cx_foreign_malloc(total);
    return data ? memset(data, 0, total) : NULL;
}

/* What was freed before the checker started is full of pointers to addresses that will be used
 * again, and each would keep a leaked block there looking reachable. */
static void
wipe_free_memory(void)
{
    char *end = sbrk(0);
    void **taken = NULL;
    for (size_t size = 1 << 16; size >= 16; size /= 4) {
        for (void **chunk; (chunk = malloc(size)) != NULL;) {
            memset(chunk, 0, malloc_usable_size(chunk));
            *chunk = taken;
            taken = chunk;
            if ((char *)chunk + size > end) {
                break;
            }
        }
    }
    while (taken != NULL) {
        void **next = *taken;
        cx_real_free(taken);
        taken = next;
    }
}

void
hooks_start(void)
{
    wipe_free_memory();
    PyMemAllocatorEx allocator = {(void *)FAMILY_MEM, python_malloc, python_calloc, python_realloc,
                                  python_free};
    PyMem_SetAllocator(PYMEM_DOMAIN_MEM, &allocator);
    allocator.ctx = (void *)FAMILY_OBJECT;
    PyMem_SetAllocator(PYMEM_DOMAIN_OBJ, &allocator);
}
