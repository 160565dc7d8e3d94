#include "support/own_memory.h"

#include <unistd.h>

#define SMALLEST_STEP 16
#define STEPS_PER_DOUBLING_BITS 2
#define SIZE_CLASSES 64
#define CHUNK_BYTES (128 * 1024)

static void *returned[SIZE_CLASSES];
static char *chunk;
static size_t chunk_left;

/* Rounds the size up to one of a few, and gives the list of returned memory of that size. */
static void **
size_class(size_t *size)
{
    int shift = 31 - __builtin_clz(Py_MAX(*size - 1, SMALLEST_STEP << STEPS_PER_DOUBLING_BITS)) -
                STEPS_PER_DOUBLING_BITS;
    size_t steps = (*size + ((size_t)1 << shift) - 1) >> shift;
    *size = steps << shift;
    return &returned[((shift - __builtin_ctz(SMALLEST_STEP)) << STEPS_PER_DOUBLING_BITS) + steps];
}

void *
own_memory_take(size_t size)
{
    void **list = size_class(&size);
    void **memory = *list;
    if (memory != NULL) {
        *list = *memory;
        return memory;
    }
    if (chunk_left < size) {
        char *fresh = sbrk(CHUNK_BYTES);
        if (fresh == (char *)-1) {
            return NULL;
        }
        chunk = __builtin_align_up(fresh, SMALLEST_STEP);
        chunk_left = fresh + CHUNK_BYTES - chunk;
    }
    /* From the end, so that what is kept here never points to a block's data. */
    chunk_left = (chunk_left - size) & -(size_t)SMALLEST_STEP;
    return chunk + chunk_left;
}

void
own_memory_return(void *memory, size_t size)
{
    void **list = size_class(&size);
    *(void **)memory = *list;
    *list = memory;
}
