#include "support/shadow.h"

/* Emscripten puts nothing below this address. */
#define NULL_PAGE_BYTES 1024

ShadowPage *shadow_pages[1 << (32 - SHADOW_PAGE_BITS)];
static ShadowPage clean_page = {.shared = true};
static ShadowPage unmapped_page = {.shared = true};
static size_t mapped_pages;

/* Memory grows without telling anyone, so this is caught up on when a page looks unmapped. */
static void
map_new_pages(void)
{
    for (size_t total = __builtin_wasm_memory_size(0); mapped_pages < total; mapped_pages++) {
        shadow_pages[mapped_pages] = &clean_page;
    }
}

void
shadow_start(void)
{
    memset(unmapped_page.state, SHADOW_UNMAPPED, GRANULES_PER_PAGE);
    for (size_t i = 0; i < Py_ARRAY_LENGTH(shadow_pages); i++) {
        shadow_pages[i] = &unmapped_page;
    }
    map_new_pages();
    shadow_fill(NULL, NULL_PAGE_BYTES, SHADOW_NULL);
    /* It is full of addresses, which must not look like the program's. */
    shadow_fill(shadow_pages, sizeof(shadow_pages), SHADOW_INTERNAL);
}

static void *
allocate_or_stop(size_t size)
{
    void *memory = calloc(1, size);
    if (memory == NULL) {
        cx_host_stop("the program ran out of memory (the limit is 2 GB, the checker's included)");
    }
    return memory;
}

static __attribute__((noinline)) ShadowPage *
add_page(const void *address)
{
    ShadowPage *page = allocate_or_stop(sizeof(ShadowPage));
    map_new_pages();
    shadow_pages[(uintptr_t)address >> SHADOW_PAGE_BITS] = page;
    shadow_fill(page, sizeof(ShadowPage), SHADOW_INTERNAL);
    return page;
}

ShadowPage *
shadow_own_page(const void *address)
{
    ShadowPage *page = shadow_page(address);
    return unlikely(page->shared) ? add_page(address) : page;
}

/* How many of `granules` granules from `start` lie in its page. */
static inline size_t
granules_in_page(const void *start, size_t granules)
{
    return Py_MIN(granules, GRANULES_PER_PAGE - granule_index(start));
}

void
shadow_fill(const void *start, size_t size, uint8_t state)
{
    const char *at = start;
    for (size_t left = round_to_granule(size) / GRANULE; left > 0;) {
        size_t count = granules_in_page(at, left);
        if (state != 0 || shadow_page(at) != &clean_page) {
            uint8_t *states = &shadow_own_page(at)->state[granule_index(at)];
            /* For the usual few granules a loop beats the engine's bulk fill. */
            if (count > 32) {
                memset(states, state, count);
            }
            else {
                for (size_t i = 0; i < count; i++) {
                    states[i] = state;
                }
            }
        }
        at += count * GRANULE;
        left -= count;
    }
}

void
shadow_mark_extension(const void *start, size_t size, bool owned)
{
    const char *at = start;
    for (size_t left = round_to_granule(size) / GRANULE; left > 0;) {
        size_t count = granules_in_page(at, left);
        ShadowPage *page = shadow_own_page(at);
        uint8_t *marks = &page->marks[granule_index(at)];
        page->has_extension_memory |= owned;
        for (size_t i = 0; i < count; i++) {
            marks[i] = (marks[i] & ~MARK_EXTENSION) | (owned ? MARK_EXTENSION : 0);
        }
        at += count * GRANULE;
        left -= count;
    }
}

void
shadow_allow(const void *start, size_t size)
{
    size_t whole = size - size % GRANULE;
    shadow_fill(start, whole, 0);
    shadow_fill((const char *)start + whole, size % GRANULE, size % GRANULE);
}

size_t
shadow_room(const void *start, size_t most)
{
    size_t skipped = (uintptr_t)start % GRANULE;
    const char *at = (const char *)start - skipped;
    uint64_t wanted = (uint64_t)most + skipped;
    uint64_t usable = 0;
    while (usable < wanted) {
        ShadowPage *page = shadow_page(at);
        if (page == &unmapped_page) {
            map_new_pages();
            page = shadow_page(at);
        }
        uint32_t first = granule_index(at), index = first;
        uint32_t end = Py_MIN(GRANULES_PER_PAGE, first + (wanted - usable + GRANULE - 1) / GRANULE);
        while (index + 8 <= end && *(EightStates *)&page->state[index] == 0) {
            index += 8;
        }
        while (index < end && page->state[index] == 0) {
            index++;
        }
        usable += (index - first) * GRANULE;
        at += (index - first) * GRANULE;
        if (index < end) {
            usable += page->state[index] < GRANULE ? page->state[index] : 0;
            break;
        }
    }
    return usable <= skipped ? 0 : Py_MIN(usable - skipped, most);
}

char *
shadow_find_before(const void *address, uint8_t state, size_t reach)
{
    uintptr_t at = (uintptr_t)address & -(uintptr_t)GRANULE;
    for (uintptr_t lowest = at > reach ? at - reach : 0; at > lowest; at -= GRANULE) {
        if (shadow_state((void *)at) == state) {
            return (char *)at;
        }
    }
    return NULL;
}

void *
internal_allocate(size_t size)
{
    void *memory = allocate_or_stop(round_to_granule(size));
    shadow_fill(memory, size, SHADOW_INTERNAL);
    return memory;
}

void
internal_free(void *memory, size_t size)
{
    if (memory != NULL) {
        /* The addresses in it would keep leaked blocks looking reachable. */
        memset(memory, 0, size);
        shadow_fill(memory, size, 0);
        cx_real_free(memory);
    }
}
