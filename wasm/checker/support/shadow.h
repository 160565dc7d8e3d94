/* Shadow memory: a state and some marks for each 8 bytes of the guest's memory. */
#pragma once

#include "abi/abi.h"

#define GRANULE 8
#define SHADOW_PAGE_BITS 16
#define GRANULES_PER_PAGE ((1 << SHADOW_PAGE_BITS) / GRANULE)

/* 0 means all 8 bytes may be used, and 1 to 7 only that many. */
enum ShadowState {
    SHADOW_NULL = 0x80,
    SHADOW_UNMAPPED,
    SHADOW_INTERNAL,
    SHADOW_HEADER_START,
    SHADOW_HEADER,
    SHADOW_HEAP_REDZONE,
    SHADOW_FREED,
    SHADOW_FRAME,
    SHADOW_STACK_REDZONE,
    SHADOW_OUT_OF_SCOPE,
    SHADOW_RETURNED,
    SHADOW_GLOBAL_REDZONE,
};

enum ShadowMark {
    /* The first or second word is a slot; see references/records.h. */
    MARK_SLOT_LOW = 1,
    MARK_SLOT_HIGH = 2,
    MARK_SLOTS = 3,
    /* A global, block or module state of the extension's. */
    MARK_EXTENSION = 4,
    /* Some of its bits have never been set; see memory/unset.h. */
    MARK_UNSET = 8,
    /* Those bits are exactly its first word, its second, or both. */
    MARK_UNSET_LOW = 16,
    MARK_UNSET_HIGH = 32,
};

typedef struct {
    uint8_t state[GRANULES_PER_PAGE];
    uint8_t marks[GRANULES_PER_PAGE];
    /* For each granule, the bits that have never been set, where they are not whole words. */
    uint64_t *unset;
    uint32_t slot_count;
    bool shared;
    /* It has had MARK_EXTENSION on some granule. */
    bool has_extension_memory;
    /* The same, for MARK_UNSET. */
    bool has_unset;
} ShadowPage;

/* Pages that nothing was written to share one that is clean, or one that is unmapped. */
extern ShadowPage *shadow_pages[1 << (32 - SHADOW_PAGE_BITS)];

static inline ShadowPage *
shadow_page(const void *address)
{
    return shadow_pages[(uintptr_t)address >> SHADOW_PAGE_BITS];
}

static inline uint32_t
granule_index(const void *address)
{
    return (uintptr_t)address / GRANULE % GRANULES_PER_PAGE;
}

static inline uint8_t
shadow_state(const void *address)
{
    return shadow_page(address)->state[granule_index(address)];
}

static inline uint8_t
shadow_marks(const void *address)
{
    return shadow_page(address)->marks[granule_index(address)];
}

static inline size_t
round_to_granule(size_t size)
{
    return (size + GRANULE - 1) & -(size_t)GRANULE;
}

void shadow_start(void);
ShadowPage *shadow_own_page(const void *address);
/* `start` is a multiple of 8; a last part of a granule counts as a whole one. */
void shadow_fill(const void *start, size_t size, uint8_t state);
void shadow_mark_extension(const void *start, size_t size, bool owned);
/* Makes just `size` bytes usable. */
void shadow_allow(const void *start, size_t size);
/* How many bytes from `start` on are usable, up to `most`. */
size_t shadow_room(const void *start, size_t most);
/* The nearest granule at or before `address` in the given state, within `reach` bytes. */
char *shadow_find_before(const void *address, uint8_t state, size_t reach);

typedef uint64_t EightStates __attribute__((aligned(1)));

/* Most blocks take one turn, where a loop over bytes would end unpredictably. It rewrites up to
 * eight bytes past the end as they are, which at worst are the page's first marks. */
static inline void
set_states(uint8_t *states, size_t count, uint8_t state)
{
    uint64_t eight = state * 0x0101010101010101;
    for (; count >= 8; count -= 8, states += 8) {
        *(EightStates *)states = eight;
    }
    uint64_t kept = UINT64_MAX << 8 * count;
    *(EightStates *)states = (*(EightStates *)states & kept) | (eight & ~kept);
}

/* The same as shadow_fill, but quick for a few granules. */
static inline void
shadow_fill_small(const void *start, size_t size, uint8_t state)
{
    size_t first = granule_index(start), count = round_to_granule(size) / GRANULE;
    ShadowPage *page = shadow_page(start);
    if (unlikely(count > 64 || first + count > GRANULES_PER_PAGE || page->shared)) {
        return shadow_fill(start, size, state);
    }
    set_states(&page->state[first], count, state);
}

/* False also for bytes that are usable, but not in one granule. */
static inline HOT bool
shadow_plainly_allows(const void *start, size_t size)
{
    uint8_t state = shadow_state(start);
    size_t end = (uintptr_t)start % GRANULE + size;
    return likely(state == 0) ? size <= GRANULE && end <= GRANULE
                              : state < GRANULE && size <= state && end <= state;
}

static inline bool
shadow_allows(const void *start, size_t size)
{
    return likely(shadow_plainly_allows(start, size)) || shadow_room(start, size) == size;
}

/* Zeroed memory for the runtime's own records, which the extension may not touch. */
void *internal_allocate(size_t size);
void internal_free(void *memory, size_t size);

/* The allocator's own functions; the usual names lead to memory/hooks.c once the interpreter is patched. */
CX_EXPORT void cx_real_free(void *memory);
CX_EXPORT void *cx_real_realloc(void *memory, size_t size);
CX_EXPORT void *cx_real_new(size_t size);
