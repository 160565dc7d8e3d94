/* Blocks of Python's allocators and of the extension's. Each has a header before it and a gap
 * after it, and waits in a bounded queue once freed, so that its address is not reused at once. */
#pragma once

#include "memory/blocks.h"

/* Goes up with each block that the interpreter allocates. */
extern uint32_t heap_allocations;
/* Goes up with each block that the extension is given. */
extern uint32_t heap_blocks_handed;
/* How many blocks are `recent` and not freed. */
extern uint32_t heap_recent_blocks;
extern bool heap_marking_recent;

/* With a site, the block is the extension's. */
void *heap_allocate(size_t size, enum Family family, Site *site);
/* A block of the extension's. `alignment` is a power of two. */
void *heap_allocate_aligned(size_t size, size_t alignment, enum Family family, Site *site);
void *heap_reallocate(void *data, size_t size, enum Family family, Site *site);
void heap_free(void *data);
/* The block is no longer the extension's to free. */
void heap_take_from_extension(Block *block);
/* Wipes the last of the C library's blocks to be freed, whose pointers could hide a leak. */
void heap_flush_unknown(void);
void heap_hand_to_extension(void *data, Site *site);
/* The last few of the blocks that were handed over since that count are no leaks. */
void heap_excuse_since(uint32_t blocks_handed);
void heap_mark_recent(Block *block);
/* The ledger no longer needs the block. */
void heap_unrecord(Block *block);
/* Nor does any buffer view. */
void heap_unview(Block *block);
