/* Which bits of memory have never been set.
 *
 * The interpreter and the C library write without being watched. So such bits also hold a pattern,
 * and wherever that has changed, the memory around is taken for set. Since data can equal the
 * pattern, so is all memory that such code is given a pointer to. */
#pragma once

#include "support/shadow.h"

/* A larger block counts as set, which bounds the cost of an allocation. */
#define MOST_UNSET_BYTES (32 * 1024)

/* Where unset bits were last read, and whether they were all that was read. */
extern const void *last_unset_read;
extern bool last_read_was_all_unset;

void unset_poison(void *start, size_t size);
void unset_clear_slowly(const void *start, size_t size);
/* Call it for a memmove. */
void unset_copy(void *target, const void *source, size_t size);
/* Unwatched code may write from here to the end of the block or variable. */
void unset_lend(const void *pointer);
/* The first byte with an unset bit, or NULL. */
const char *unset_find(const void *start, size_t size);
uint64_t unset_load_slowly(const void *address, size_t size);
void unset_store_slowly(void *address, size_t size, uint64_t bits);

static inline bool
may_have_unset(const void *start, size_t size)
{
    ShadowPage *page = shadow_page(start);
    return page->has_unset || page != shadow_page((const char *)start + size) ||
           size >> SHADOW_PAGE_BITS;
}

static inline HOT void
unset_clear(const void *start, size_t size)
{
    if (unlikely(may_have_unset(start, size))) {
        unset_clear_slowly(start, size);
    }
}

static inline uint64_t
unset_load(const void *address, size_t size)
{
    return unlikely(shadow_marks(address) & MARK_UNSET) ? unset_load_slowly(address, size) : 0;
}

static inline void
unset_store(void *address, size_t size, uint64_t bits)
{
    if (unlikely(bits != 0 || size > GRANULE ||
                 (shadow_marks(address) | shadow_marks((char *)address + size - 1)) & MARK_UNSET)) {
        unset_store_slowly(address, size, bits);
    }
}
