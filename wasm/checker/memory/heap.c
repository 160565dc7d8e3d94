#include "memory/heap.h"
#include "abi/report.h"
#include "memory/stack.h"
#include "memory/unset.h"
#include "support/events.h"
#include "support/fuel.h"
#include "support/own_memory.h"

#include <malloc.h>

#define MOST_SPARE_SIZE 256
#define MOST_SPARE_BYTES (256 * 1024)
#define MOST_HEAP_BYTES_FILLED 1024
/* Always moving a block finds stale pointers to it, but makes growing a large one quadratic. */
#define MOST_BYTES_MOVED MOST_OWN_BYTES

uint32_t heap_allocations;
uint32_t heap_blocks_handed;
uint32_t heap_recent_blocks;
bool heap_marking_recent;

/* Inverted, so that they do not look like pointers. */
static uintptr_t latest_handed[64];

/* A queue linked through each block's redzone. */
typedef struct {
    Block *oldest, *newest;
    size_t bytes, limit;
} Quarantine;

/* What the extension may have seen waits longer than what Python freed on its own. */
static Quarantine seen_blocks = {.limit = 2 << 20};
static Quarantine other_blocks = {.limit = 256 << 10};

static inline Block **
quarantine_link(Block *block)
{
    return (Block **)(block_data(block) + round_to_granule(block->size));
}

/* Small blocks of Python's that have served their time wait here, by size, for the next request. */
static Block *spare_blocks[MOST_SPARE_SIZE / GRANULE + 1];
static size_t spare_bytes;

static inline Block **
spares_for(const Block *block)
{
    bool suits =
        block->size <= MOST_SPARE_SIZE && block->family >= FAMILY_MEM && !block->in_own_memory;
    return suits ? &spare_blocks[round_to_granule(block->size) / GRANULE] : NULL;
}

void
heap_mark_recent(Block *block)
{
    if (heap_marking_recent && block->by_extension && !block->recent && !block->freed) {
        block->recent = true;
        heap_recent_blocks++;
    }
}

static inline void
poison_ends(Block *block)
{
    char *data = block_data(block);
    size_t whole = block->size - block->size % GRANULE;
    size_t extent = block_extent(block);
    ShadowPage *page = shadow_own_page(block);
    uint32_t first = granule_index(block);
    if (likely(first + extent / GRANULE <= GRANULES_PER_PAGE)) {
        uint8_t *states = &page->state[first];
        states[0] = SHADOW_HEADER_START;
        states[1] = SHADOW_HEADER;
        size_t tail = (sizeof(Block) + whole) / GRANULE;
        if (block->size != whole) {
            states[tail++] = block->size - whole;
        }
        while (tail < extent / GRANULE) {
            states[tail++] = SHADOW_HEAP_REDZONE;
        }
        return;
    }
    shadow_fill(block, GRANULE, SHADOW_HEADER_START);
    shadow_fill(data - GRANULE, GRANULE, SHADOW_HEADER);
    shadow_fill(data + whole, extent - sizeof(Block) - whole, SHADOW_HEAP_REDZONE);
    shadow_allow(data + whole, block->size - whole);
}

void
heap_hand_to_extension(void *data, Site *site)
{
    Block *block = block_at(data);
    if (block != NULL && !block->freed && (block->allocated_at || block->family >= FAMILY_MEM)) {
        block->by_extension = true;
        latest_handed[heap_blocks_handed++ % Py_ARRAY_LENGTH(latest_handed)] = ~(uintptr_t)data;
        block->allocated_at = site;
        block->allocated_for = in_helper() ? site_at(call_stack.depth - 1) : NULL;
        shadow_mark_extension(data, block->size, true);
        heap_mark_recent(block);
    }
}

void
heap_excuse_since(uint32_t blocks_handed)
{
    size_t count = Py_MIN(heap_blocks_handed - blocks_handed, Py_ARRAY_LENGTH(latest_handed));
    for (size_t back = 1; back <= count; back++) {
        size_t index = (heap_blocks_handed - back) % Py_ARRAY_LENGTH(latest_handed);
        Block *block = block_at((void *)~latest_handed[index]);
        if (block != NULL && !block->freed) {
            block->blamed = true;
        }
    }
}

void
heap_take_from_extension(Block *block)
{
    shadow_mark_extension(block_data(block), block->size, false);
    heap_recent_blocks -= block->recent;
    block->by_extension = block->recent = false;
}

/* A spare block still has its header and redzone, so only its data has to be made usable. */
static inline Block *
reuse_spare(Block **spares, Block header)
{
    Block *block = *spares;
    *spares = *quarantine_link(block);
    spare_bytes -= block_extent(block);
    *block = header;
    uint8_t *states = &shadow_page(block)->state[granule_index(block) + sizeof(Block) / GRANULE];
    size_t granules = round_to_granule(header.size) / GRANULE;
    for (size_t i = 0; i < granules; i++) {
        ((uint64_t *)block_data(block))[i] = 0;
    }
    set_states(states, granules, 0);
    if (header.size % GRANULE != 0) {
        states[granules - 1] = header.size % GRANULE;
    }
    return block;
}

static void
hand_over_unset(Block *block, Site *site)
{
    heap_hand_to_extension(block_data(block), site);
    memset(block_data(block), UNINITIALISED_BYTE, Py_MIN(block->size, MOST_HEAP_BYTES_FILLED));
}

HOT void *
heap_allocate(size_t size, enum Family family, Site *site)
{
    burn_for_bytes(size);
    Block header = {.size = size, .family = family, .allocated_at = site};
    header.born_in = site ? 0 : current_segment->number;
    header.in_own_memory = site != NULL && size <= MOST_OWN_BYTES;
    Block **spares = spares_for(&header);
    Block *block;
    if (spares != NULL && *spares != NULL) {
        block = reuse_spare(spares, header);
    }
    else {
        block = header.in_own_memory     ? own_memory_take(block_extent(&header))
                : size <= PY_SSIZE_T_MAX ? malloc(block_extent(&header))
                                         : NULL;
        if (block == NULL) {
            return NULL;
        }
        *block = header;
        poison_ends(block);
    }
    if (site != NULL) {
        hand_over_unset(block, site);
    }
    return block_data(block);
}

void *
heap_allocate_aligned(size_t size, size_t alignment, enum Family family, Site *site)
{
    if (alignment <= GRANULE) {
        return heap_allocate(size, family, site);
    }
    burn_for_bytes(size);
    Block header = {.size = size, .family = family, .allocated_at = site, .padded = true};
    bool fits = size <= PY_SSIZE_T_MAX && alignment <= PY_SSIZE_T_MAX;
    char *start = fits ? malloc(block_extent(&header) + alignment) : NULL;
    if (start == NULL) {
        return NULL;
    }
    Block *block = (Block *)__builtin_align_up(start + GRANULE + sizeof(Block), alignment) - 1;
    ((void **)block)[-1] = start;
    *block = header;
    poison_ends(block);
    hand_over_unset(block, site);
    return block_data(block);
}

static __attribute__((noinline)) void
give_back(Block *block, size_t extent)
{
    bool in_own_memory = block->in_own_memory;
    void *start = block->padded ? ((void **)block)[-1] : block;
    shadow_fill(block, extent, 0);
    /* Stale pointers in it would keep leaked blocks looking reachable. */
    if (extent > 256) {
        memset(block, 0, extent);
    }
    else {
        for (size_t i = 0; i < extent / sizeof(uint64_t); i++) {
            ((uint64_t *)block)[i] = 0;
        }
    }
    if (in_own_memory) {
        own_memory_return(block, extent);
    }
    else {
        cx_real_free(start);
    }
}

static inline HOT void
recycle(Block *block)
{
    size_t extent = block_extent(block);
    Block **spares = spares_for(block);
    if (spares == NULL || spare_bytes >= MOST_SPARE_BYTES ||
        granule_index(block) + extent / GRANULE > GRANULES_PER_PAGE) {
        return give_back(block, extent);
    }
    *quarantine_link(block) = *spares;
    *spares = block;
    spare_bytes += extent;
}

void
heap_unrecord(Block *block)
{
    block->recorded = false;
    if (block->left_quarantine && !block->viewed) {
        recycle(block);
    }
}

void
heap_unview(Block *block)
{
    block->viewed = false;
    if (block->left_quarantine && !block->recorded) {
        recycle(block);
    }
}

static inline HOT void
enqueue(Quarantine *queue, Block *block)
{
    /* The older ones leave first, so that even a very large block is held until the next. */
    while (queue->bytes > queue->limit) {
        Block *oldest = queue->oldest;
        queue->oldest = *quarantine_link(oldest);
        queue->bytes -= block_extent(oldest);
        if (oldest->recorded || oldest->viewed) {
            oldest->left_quarantine = true;
        }
        else {
            recycle(oldest);
        }
    }
    *(queue->bytes > 0 ? quarantine_link(queue->newest) : &queue->oldest) = block;
    queue->newest = block;
    queue->bytes += block_extent(block);
}

static inline HOT void
retire(Block *block)
{
    bool seen = in_extension() || block->recorded;
    block->freed = true;
    block->freed_at = running_site();
    if (block->by_extension) {
        shadow_mark_extension(block_data(block), block->size, false);
        heap_recent_blocks -= block->recent;
    }
    shadow_fill_small(block_data(block), block->size, SHADOW_FREED);
    tell_block_freed(block);
    enqueue(seen ? &seen_blocks : &other_blocks, block);
}

/* `block` is NULL for one from before the checker started, or the C library's own. */
static inline HOT void
before_free(void *data, size_t size, Block *block)
{
    tell_memory_freeing(data, size, block);
    unset_clear(data, size);
    /* A module's state is the extension's memory, in a block of the interpreter's. */
    if (unlikely(shadow_marks(data) & MARK_EXTENSION) && !(block && block->by_extension)) {
        shadow_mark_extension(data, size, false);
    }
}

static __attribute__((noinline)) void
forget_unknown_block(char *data)
{
    before_free(data, malloc_usable_size(data), NULL);
}

/* The C library's munmap reads a block just after freeing it, so each is wiped only at the next. */
static void *last_unknown_block;

void
heap_flush_unknown(void)
{
    if (last_unknown_block != NULL) {
        memset(last_unknown_block, 0, malloc_usable_size(last_unknown_block));
        cx_real_free(last_unknown_block);
        last_unknown_block = NULL;
    }
}

HOT void
heap_free(void *data)
{
    Block *block = block_at(data);
    if (likely(block != NULL)) {
        /* The extension's own second free was reported before it got here. */
        if (!block->freed) {
            before_free(data, block->size, block);
            retire(block);
        }
    }
    else if (data != NULL && (block = block_of_object(data)) != NULL) {
        /* A type with the collector's header whose tp_free is for one without. */
        REPORT(instance_with_header_freed, .site = own_site(NULL), .object = data,
               .function = "tp_free", .by_slot = true);
    }
    else if (data != NULL && data != last_unknown_block) {
        forget_unknown_block(data);
        heap_flush_unknown();
        last_unknown_block = data;
    }
}

static void *
resize_large(Block *block, size_t size)
{
    burn_for_bytes(size - block->size);
    Block header = *block;
    size_t old_size = block->size;
    char *old_data = block_data(block);
    unset_clear(old_data, old_size);
    shadow_fill(block, sizeof(Block), 0);
    size_t whole = old_size - old_size % GRANULE;
    shadow_fill(old_data + whole, block_extent(block) - sizeof(Block) - whole, 0);
    header.size = size;
    Block *moved = cx_real_realloc(block, block_extent(&header));
    if (moved == NULL) {
        poison_ends(block);
        return NULL;
    }
    moved->size = size;
    if (moved->by_extension && (moved != block || size < old_size)) {
        shadow_mark_extension(old_data, old_size, false);
        whole = 0;
    }
    if (moved->by_extension) {
        shadow_mark_extension(block_data(moved) + whole, size - whole, true);
    }
    poison_ends(moved);
    tell_memory_moved(old_data, block_data(moved), old_size);
    return block_data(moved);
}

void *
heap_reallocate(void *data, size_t size, enum Family family, Site *site)
{
    Block *block = block_at(data);
    if (block == NULL) {
        if (data == NULL) {
            return heap_allocate(size, family, site);
        }
        forget_unknown_block(data);
        return cx_real_realloc(data, Py_MAX(size, 1));
    }
    bool grows_large = block->size > MOST_BYTES_MOVED && size >= block->size && !block->padded;
    if (grows_large && size <= PY_SSIZE_T_MAX && !block->recorded && !block->viewed &&
        !block->freed) {
        return resize_large(block, size);
    }
    site = site ? site : block->by_extension ? block->allocated_at : NULL;
    char *moved = heap_allocate(size, family, site);
    if (moved != NULL) {
        size_t kept = Py_MIN(size, block->size);
        unset_copy(moved, data, kept);
        memcpy(moved, data, kept);
        tell_memory_moved(data, moved, kept);
        heap_free(data);
    }
    return moved;
}
