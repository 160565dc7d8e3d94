/* A block's header, and finding blocks and the objects in them through the shadow memory. */
#pragma once

#include "support/shadow.h"

#define PYTHON_REDZONE 8
#define EXTENSION_REDZONE 32
/* An object follows the collector's header, and its managed dict and weak list, if it has them. */
#define MOST_OBJECT_OFFSET 16

typedef struct Block {
    uint32_t size;
    Site *allocated_at;
    union {
        Site *freed_at;
        /* Until it is freed: the call of the function that allocated it, often a mere wrapper. */
        Site *allocated_for;
        /* The same, for a block of the interpreter's: the number of the stack's segment then. */
        uint32_t born_in;
    };
    enum Family family;
    /* The extension asked for it, and so has to free it. */
    bool by_extension : 1;
    bool freed : 1;
    /* The ledger has a record of the object in it, so it may not be reused. */
    bool recorded : 1;
    bool left_quarantine : 1;
    /* A finding has been made about it; more would be a cascade. */
    bool blamed : 1;
    /* Allocated, or had a pointer to it overwritten, since the last forced failure began. */
    bool recent : 1;
    bool reachable : 1;
    bool pointed_to : 1;
    /* Where in the block a recorded object starts. */
    uint8_t object_offset;
    /* Its deallocator returned without freeing it. */
    bool abandoned : 1;
    /* The host is recording the history of the object in it, and wants to hear of its end. */
    bool recorded_by_host : 1;
    bool in_own_memory : 1;
    /* It was moved up to align it, and the word before the header says from where. */
    bool padded : 1;
    /* It has a buffer view in it, or one points into it, so it may not be reused. */
    bool viewed : 1;
    /* A pointer to a block of the extension's has been stored in it. */
    bool holds_blocks : 1;
} Block;

_Static_assert(sizeof(Block) == 2 * GRANULE, "a header is two granules");

/* The size with the header and the redzone. */
static inline size_t
block_extent(const Block *block)
{
    size_t redzone =
        block->allocated_at && block->family < FAMILY_MEM ? EXTENSION_REDZONE : PYTHON_REDZONE;
    return sizeof(Block) + round_to_granule(block->size) + redzone;
}

static inline char *
block_data(Block *block)
{
    return (char *)(block + 1);
}

/* The block whose data starts at `data`, freed or not. */
static inline Block *
block_at(const void *data)
{
    bool found = (uintptr_t)data % GRANULE == 0 &&
                 shadow_state((const char *)data - GRANULE) == SHADOW_HEADER;
    return found ? (Block *)data - 1 : NULL;
}

/* The block that `address` is in or just past, if it starts within `reach` bytes. */
Block *block_around(const void *address, size_t reach);
Block *block_of_object(const PyObject *object);
/* The object in a block of Python's, alive or dead. */
PyObject *object_in_block(Block *block);
/* Calls `visit` for each block that has not been freed, in order of address. */
void each_block(void (*visit)(Block *));
