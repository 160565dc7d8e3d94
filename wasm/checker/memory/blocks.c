#include "memory/blocks.h"
#include "memory/objects.h"

#include <unistd.h>

Block *
block_around(const void *address, size_t reach)
{
    char *header = shadow_find_before(address, SHADOW_HEADER, reach);
    Block *block = header ? (Block *)(header - GRANULE) : NULL;
    return block && (const char *)address < (char *)block + block_extent(block) ? block : NULL;
}

Block *
block_of_object(const PyObject *object)
{
    for (size_t offset = 0; offset <= MOST_OBJECT_OFFSET; offset += GRANULE) {
        Block *block = block_at((const char *)object - offset);
        if (block != NULL) {
            return offset < block->size ? block : NULL;
        }
    }
    return NULL;
}

PyObject *
object_in_block(Block *block)
{
    for (size_t offset = 0; block->family == FAMILY_OBJECT && offset <= MOST_OBJECT_OFFSET &&
                            offset + sizeof(PyObject) <= block->size;
         offset += GRANULE) {
        PyObject *object = (PyObject *)(block_data(block) + offset);
        if (looks_like_type(Py_TYPE(object))) {
            return object;
        }
    }
    return NULL;
}

static __attribute__((noinline)) void
each_block_in_page(char *start, void (*visit)(Block *))
{
    const uint8_t *states = shadow_page(start)->state, *end = states + GRANULES_PER_PAGE;
    for (const uint8_t *at = states; (at = memchr(at, SHADOW_HEADER_START, end - at)) != NULL;
         at++) {
        Block *block = (Block *)(start + (at - states) * GRANULE);
        if (!block->freed) {
            visit(block);
        }
    }
}

void
each_block(void (*visit)(Block *))
{
    for (uintptr_t page = 0, end = (uintptr_t)sbrk(0); page < end; page += 1 << SHADOW_PAGE_BITS) {
        if (!shadow_page((char *)page)->shared) {
            each_block_in_page((char *)page, visit);
        }
    }
}
