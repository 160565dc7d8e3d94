#include "memory/unset.h"

#include <emscripten/stack.h>

#define PATTERN (UNINITIALISED_BYTE * 0x0101010101010101u)
#define LOW_WORD ((uint64_t)UINT32_MAX)
#define MARK_WORDS (MARK_UNSET_LOW | MARK_UNSET_HIGH)
#define PAGE_BYTES (1 << SHADOW_PAGE_BITS)
/* How many granules on each side are searched for a write that was not seen. */
#define GRANULES_SEARCHED 4
/* How much of a struct that is lent may hold pointers to more, as a z_stream or an iovec does. */
#define MOST_WORDS_FOLLOWED 16

typedef uint64_t __attribute__((aligned(1))) AnyWord;

const void *last_unset_read;
bool last_read_was_all_unset;

static inline const char *
granule_of(const void *address)
{
    return __builtin_align_down((const char *)address, GRANULE);
}

static inline bool
is_marked(const void *address)
{
    return shadow_marks(address) & MARK_UNSET;
}

static inline uint64_t
bits_at(const char *granule)
{
    uint8_t marks = shadow_marks(granule);
    if (marks & MARK_WORDS) {
        return (marks & MARK_UNSET_LOW ? LOW_WORD : 0) | (marks & MARK_UNSET_HIGH ? ~LOW_WORD : 0);
    }
    return marks & MARK_UNSET ? shadow_page(granule)->unset[granule_index(granule)] : 0;
}

/* Gives `bits` to the part of the granule that `mask` has. */
static inline void
change_granule(const char *granule, uint64_t mask, uint64_t bits)
{
    uint64_t before = bits_at(granule), after = (before & ~mask) | (bits & mask);
    if (after == before) {
        return;
    }
    ShadowPage *page = shadow_own_page(granule);
    uint32_t index = granule_index(granule);
    uint8_t words = after == UINT64_MAX  ? MARK_WORDS
                    : after == LOW_WORD  ? MARK_UNSET_LOW
                    : after == ~LOW_WORD ? MARK_UNSET_HIGH
                                         : 0;
    /* The table is as large as the page, and most pages can do without. */
    if (after != 0 && words == 0) {
        page->unset = page->unset ? page->unset : internal_allocate(PAGE_BYTES);
        page->unset[index] = after;
    }
    page->has_unset = true;
    page->marks[index] =
        (page->marks[index] & ~(MARK_UNSET | MARK_WORDS)) | (after ? MARK_UNSET : 0) | words;
}

/* The bytes of the granule that lie between `start` and `end`. */
static inline uint64_t
mask_of(const char *granule, const char *start, const char *end)
{
    uint64_t mask = start > granule ? UINT64_MAX << 8 * (start - granule) : UINT64_MAX;
    return end - granule < GRANULE ? mask & ~(UINT64_MAX << 8 * (end - granule)) : mask;
}

/* The first marked granule that starts before `end`, from the one that `start` is in. */
static const char *
next_marked(const char *start, const char *end)
{
    for (const char *at = granule_of(start); at < end;) {
        const ShadowPage *page = shadow_page(at);
        uint32_t index = granule_index(at);
        if (!page->has_unset) {
            at = __builtin_align_up(at + 1, PAGE_BYTES);
        }
        else if (page->marks[index] & MARK_UNSET) {
            return at;
        }
        else {
            bool none_in_eight =
                index + 8 <= GRANULES_PER_PAGE &&
                !(*(AnyWord *)&page->marks[index] & MARK_UNSET * 0x0101010101010101u);
            at += none_in_eight ? 8 * GRANULE : GRANULE;
        }
    }
    return NULL;
}

#define FOR_EACH_MARKED(granule, start, end)                                                       \
    for (const char *granule = (start); (granule = next_marked(granule, end)); granule += GRANULE)

/* Nothing says when a frame there ends, so its marks would outlive it. */
static bool
is_on_real_stack(const void *address)
{
    static uintptr_t end, base;
    if (base == 0) {
        end = emscripten_stack_get_end(), base = emscripten_stack_get_base();
    }
    return (uintptr_t)address - end < base - end;
}

void
unset_poison(void *start, size_t size)
{
    const char *end = (char *)start + (size <= MOST_UNSET_BYTES ? size : 0);
    for (const char *at = granule_of(start); at < end && start != end; at += GRANULE) {
        uint64_t mask = mask_of(at, start, end);
        *(uint64_t *)at = (*(uint64_t *)at & ~mask) | (PATTERN & mask);
        change_granule(at, mask, UINT64_MAX);
    }
}

void
unset_clear_slowly(const void *start, size_t size)
{
    const char *end = (const char *)start + size;
    FOR_EACH_MARKED(at, start, end)
    {
        change_granule(at, mask_of(at, start, end), 0);
    }
}

static inline bool
was_written_unseen(const char *granule)
{
    return (*(const uint64_t *)granule ^ PATTERN) & bits_at(granule);
}

/* If unwatched code has written near the granule, takes the whole run of marked ones for set. */
static bool
is_still_unset(const char *granule)
{
    bool written = was_written_unseen(granule);
    for (int step = -GRANULE; step <= GRANULE; step += 2 * GRANULE) {
        const char *at = granule + step;
        for (int i = 0; i < GRANULES_SEARCHED && is_marked(at) && !written; i++, at += step) {
            written = was_written_unseen(at);
        }
    }
    if (written) {
        while (is_marked(granule - GRANULE)) {
            granule -= GRANULE;
        }
        for (; is_marked(granule); granule += GRANULE) {
            change_granule(granule, UINT64_MAX, 0);
        }
    }
    return !written;
}

/* Of up to 8 bytes. */
static uint64_t
bits_of(const char *address, size_t size)
{
    const char *granule = granule_of(address);
    size_t shift = 8 * (address - granule);
    uint64_t bits = bits_at(granule) >> shift;
    bits |= shift > 0 ? bits_at(granule + GRANULE) << (64 - shift) : 0;
    return size < GRANULE ? bits & ~(UINT64_MAX << 8 * size) : bits;
}

uint64_t
unset_load_slowly(const void *address, size_t size)
{
    if (bits_of(address, size) == 0 || !is_still_unset(granule_of(address))) {
        return 0;
    }
    last_unset_read = address;
    uint64_t bits = bits_of(address, size);
    last_read_was_all_unset = (size_t)__builtin_popcountll(bits) == 8 * size;
    return bits;
}

void
unset_store_slowly(void *address, size_t size, uint64_t bits)
{
    if (bits == 0 || size > GRANULE || is_on_real_stack(address)) {
        return unset_clear_slowly(address, size);
    }
    const char *granule = granule_of(address), *end = (char *)address + size;
    size_t shift = 8 * ((char *)address - granule);
    change_granule(granule, mask_of(granule, address, end), bits << shift);
    if (end > granule + GRANULE) {
        change_granule(granule + GRANULE, mask_of(granule + GRANULE, address, end),
                       bits >> (64 - shift));
    }
}

const char *
unset_find(const void *start, size_t size)
{
    const char *end = (const char *)start + size;
    FOR_EACH_MARKED(at, start, end)
    {
        uint64_t bits = bits_at(at) & mask_of(at, start, end);
        if (bits != 0 && is_still_unset(at)) {
            return at + __builtin_ctzll(bits) / 8;
        }
    }
    return NULL;
}

void
unset_copy(void *target, const void *source, size_t size)
{
    if (!may_have_unset(source, size) || unset_find(source, size) == NULL) {
        return unset_clear(target, size);
    }
    bool forwards = (const char *)target < (const char *)source;
    for (size_t done = 0; done < size; done += GRANULE) {
        size_t part = Py_MIN(size - done, GRANULE), at = forwards ? done : size - done - part;
        unset_store((char *)target + at, part, bits_of((const char *)source + at, part));
    }
}

void
unset_lend(const void *pointer)
{
    if (may_have_unset(pointer, MOST_UNSET_BYTES)) {
        unset_clear_slowly(pointer, shadow_room(pointer, MOST_UNSET_BYTES));
    }
}

/* The pointer goes to a function of Pyodide's that the ownership table does not know. */
CX_EXPORT void
cx_lend(const void *pointer)
{
    unset_lend(pointer);
    size_t room = (uintptr_t)pointer % sizeof(void *) == 0
                      ? shadow_room(pointer, MOST_WORDS_FOLLOWED * sizeof(void *))
                      : 0;
    for (size_t i = 0; i < room / sizeof(void *); i++) {
        const void *inner = ((const void *const *)pointer)[i];
        if (shadow_page(inner)->has_unset) {
            unset_lend(inner);
        }
    }
}

/* For a variable whose address is taken, and whose bounds are checked apart. */
CX_EXPORT uint64_t
cx_read_local(const void *address, size_t size)
{
    return unset_load(address, size);
}

CX_EXPORT void
cx_write_local(void *address, size_t size, uint64_t unset)
{
    unset_store(address, size, unset);
}
