/* The last word on leaks, where memory decides. */
#include "entries.h"
#include "frames.h"
#include "objects.h"
#include "slots.h"

#include <emscripten/stack.h>
#include <unistd.h>

/* A pointer may carry a tag in the bits that alignment leaves free. */
#define TAG_BITS 7

typedef void Scanner(const char *start, size_t size);
static Scanner *scan_fields_with;
static const char *used_stack;

static inline uintptr_t
load_word(const char *at)
{
    uintptr_t word;
    __builtin_memcpy(&word, at, sizeof(word));
    return word;
}

/* Calls `scan` for each run of usable granules from `start` to `end` that have all of `marks`. */
static __attribute__((noinline)) void
scan_page(const char *start, const char *end, uint8_t marks, Scanner *scan)
{
    const ShadowPage *page = shadow_page(start);
    const char *run = page->shared && marks == 0 ? start : NULL;
    for (const char *at = start; !page->shared && at < end; at += GRANULE) {
        uint32_t index = granule_index(at);
        bool included = page->state[index] < GRANULE && (page->marks[index] & marks) == marks;
        if (included && run == NULL) {
            run = at;
        }
        else if (!included && run != NULL) {
            scan(run, at - run);
            run = NULL;
        }
    }
    if (run != NULL) {
        /* An unaligned pointer may straddle two pages. */
        scan(run, end - run + (marks && shadow_marks(end) & marks ? sizeof(void *) - 1 : 0));
    }
}

static void
scan_range(const char *start, const char *end, uint8_t marks, Scanner *scan)
{
    shadow_room(end - 1, 1);
    for (const char *next; start < end; start = next) {
        next = Py_MIN(__builtin_align_up(start + 1, 1 << SHADOW_PAGE_BITS), end);
        if (marks == 0 || shadow_page(start)->has_extension_memory) {
            scan_page(start, next, marks, scan);
        }
    }
}

/* All memory but the unused part of the stack, which lies between the statics and the heap. */
static void
scan_memory(uint8_t marks, Scanner *scan)
{
    scan_range((char *)GRANULE, __builtin_align_down((char *)emscripten_stack_get_end(), GRANULE),
               marks, scan);
    scan_range(used_stack, __builtin_align_down((char *)sbrk(0), GRANULE), marks, scan);
}

static void
scan_extension_memory(Scanner *scan)
{
    scan_memory(MARK_EXTENSION, scan);
    frames_each_variable(scan);
}

static void
scan_fields(Block *block)
{
    PyObject *object = object_in_block(block);
    if (object == NULL) {
        return;
    }
    Fields fields = extension_fields(object, block_data(block) + block->size);
    /* What Python code put in a member or the instance dict has a reference of its own. */
    for (char *at = fields.start; at < fields.end && at < (char *)object + MOST_FIELD_OFFSET;
         at += sizeof(void *)) {
        if (is_live_object(*(void **)at) &&
            is_filled_by_python(object, Py_TYPE(object), at - (char *)object)) {
            scan_fields_with(fields.start, at - fields.start);
            fields.start = at + sizeof(void *);
        }
    }
    if (fields.start < fields.end) {
        scan_fields_with(fields.start, fields.end - fields.start);
    }
}

/* The addresses looked for. It is hidden from the scan, which would otherwise find them here. */
static _Alignas(GRANULE) struct {
    uintptr_t lowest, highest;
} sought;

/* A pointer that was stored unseen (tagged, unaligned, or by a library) may own a lost reference. */
static void
excuse_lost(const char *start, size_t size)
{
    for (const char *at = start; at + sizeof(void *) <= start + size; at++) {
        uintptr_t word = load_word(at);
        if (word < sought.lowest || word > sought.highest + TAG_BITS) {
            continue;
        }
        Record *record = table_find(&ledger_records, (void *)(word & ~TAG_BITS));
        record = record ? record : table_find(&ledger_records, (void *)(word & ~(TAG_BITS / 2)));
        Slot *slot = (uintptr_t)at % sizeof(void *) == 0 ? slot_at(at) : NULL;
        if (record != NULL && record->lost != NULL && (slot == NULL || slot->record != record)) {
            claim_take(&record->lost);
            record->spare++;
        }
    }
}

#define FOR_EACH_RECORD(record)                                                                    \
    for (size_t bucket = 0; bucket < (size_t)1 << ledger_records.bits; bucket++)                   \
        for (Record *record = (Record *)ledger_records.buckets[bucket]; record != NULL;            \
             record = (Record *)record->keyed.next_in_bucket)

static __attribute__((noinline)) void
report_lost_references(bool completed)
{
    sought.lowest = UINTPTR_MAX, sought.highest = 0;
    FOR_EACH_RECORD(record)
    {
        if (record->lost != NULL) {
            sought.lowest = Py_MIN(sought.lowest, (uintptr_t)record_object(record));
            sought.highest = Py_MAX(sought.highest, (uintptr_t)record_object(record));
        }
    }
    if (sought.highest == 0) {
        return;
    }
    scan_extension_memory(excuse_lost);
    scan_fields_with = excuse_lost;
    heap_each_block(scan_fields);
    FOR_EACH_RECORD(record)
    {
        PyObject *object = record_object(record);
        while (record->lost != NULL) {
            Claim *claim = record->lost;
            /* A run that was cut short might yet have let go of an object that it pinned. */
            if (!record->opaque && (completed || claim->how != HOW_ACQUIRED || claim->ending)) {
                REPORT("leak", claim->site, object, claim->how, claim->ending, claim->origin,
                       claim->ended_at, .first = is_immortal(object), .second = claim->count);
            }
            record->spare += claim->count;
            claim->count = 1;
            claim_take(&record->lost);
        }
    }
}

/* The blocks that may have leaked, by address, and a stack of those still to be scanned. */
static Block **candidates, **to_scan;
static size_t candidate_count, scan_count, unreached;
static bool only_recent;
/* While one leaked block is being scanned for the others that leaked with it. */
static Block *leak_root;

static bool
is_candidate(Block *block)
{
    PyObject *object = block->abandoned && !only_recent ? object_in_block(block) : NULL;
    return !block->blamed && ((block->by_extension && (block->recent || !only_recent)) ||
                              (object != NULL && Py_REFCNT(object) == 0));
}

static void
collect_candidate(Block *block)
{
    if (is_candidate(block)) {
        block->reachable = block->pointed_to = false;
        if (candidates != NULL) {
            candidates[candidate_count] = block;
        }
        candidate_count++;
    }
}

/* The candidate that `word` points into, or just past. */
static inline Block *
candidate_around(uintptr_t word)
{
    if (word < sought.lowest || word > sought.highest) {
        return NULL;
    }
    size_t low = 0, high = candidate_count;
    while (high - low > 1) {
        size_t middle = (low + high) / 2;
        *((uintptr_t)block_data(candidates[middle]) <= word ? &low : &high) = middle;
    }
    return word - (uintptr_t)block_data(candidates[low]) <= candidates[low]->size ? candidates[low]
                                                                                  : NULL;
}

static void
reach(Block *block)
{
    if (block == NULL || block->reachable || block->pointed_to || block == leak_root) {
        return;
    }
    block->pointed_to = leak_root != NULL;
    block->reachable = leak_root == NULL;
    unreached -= block->reachable;
    to_scan[scan_count++] = block;
}

/* In the extension's memory, any pointer into a block holds it, however it is aligned. */
static void
reach_loosely(const char *start, size_t size)
{
    for (const char *at = start; unreached > 0 && at + sizeof(void *) <= start + size; at++) {
        reach(candidate_around(load_word(at)));
    }
}

/* Elsewhere only a pointer to its start does: among so much other data, anything else is chance. */
static void
reach_exactly(const char *start, size_t size)
{
    for (const uintptr_t *word = (uintptr_t *)start; (char *)word < start + size; word++) {
        Block *block = candidate_around(*word);
        size_t offset = block ? *word - (uintptr_t)block_data(block) : 0;
        reach(offset == 0 || (block->abandoned && offset <= 2 * GRANULE) ? block : NULL);
    }
}

static void
scan_reached(void)
{
    while (scan_count > 0) {
        Block *block = to_scan[--scan_count];
        reach_loosely(block_data(block), block->size);
    }
}

/* Scans what lies outside the candidates; they count only once they have been reached. */
static void
scan_roots(const char *start, size_t size, Scanner *scan)
{
    for (const char *end = start + size; start < end;) {
        Block *block = candidate_around((uintptr_t)start);
        const char *block_end = block ? block_data(block) + round_to_granule(block->size) : start;
        if (block_end <= start) {
            /* A header ends a run, so no candidate begins inside of one. */
            return scan(start, end - start);
        }
        start = block_end;
    }
}

static void
reach_loosely_from_roots(const char *start, size_t size)
{
    scan_roots(start, size, reach_loosely);
}

static void
reach_exactly_from_roots(const char *start, size_t size)
{
    scan_roots(start, size, reach_exactly);
}

/* A capsule or a memoryview may point into the middle of a block too. */
static void
scan_holder(Block *block)
{
    PyObject *object = object_in_block(block);
    if (object != NULL && Py_REFCNT(object) > 0 && !PyUnicode_Check(object) &&
        !PyBytes_Check(object) && !PyCode_Check(object)) {
        for (const uintptr_t *word = (uintptr_t *)object;
             (char *)word < block_data(block) + block->size; word++) {
            reach(candidate_around(*word));
        }
        scan_fields(block);
    }
}

static void
report_unreached(void)
{
    for (size_t i = 0; i < candidate_count; i++) {
        if (!candidates[i]->reachable && !candidates[i]->pointed_to) {
            leak_root = to_scan[scan_count++] = candidates[i];
            scan_reached();
        }
    }
    leak_root = NULL;
    for (size_t i = 0; i < candidate_count; i++) {
        Block *block = candidates[i];
        if (!block->reachable && !block->pointed_to) {
            REPORT("block-leak", block->allocated_at,
                   block->abandoned ? object_in_block(block) : NULL, .other = block->allocated_for,
                   .first = block->size);
        }
        block->blamed |= !block->reachable;
    }
}

static __attribute__((noinline)) void
report_lost_blocks(void)
{
    candidate_count = 0;
    heap_each_block(collect_candidate);
    size_t bytes = 2 * (candidate_count + 1) * sizeof(Block *);
    if (candidate_count == 0) {
        return;
    }
    candidates = internal_allocate(bytes);
    to_scan = candidates + candidate_count;
    candidate_count = 0;
    heap_each_block(collect_candidate);
    unreached = candidate_count;
    sought.lowest = (uintptr_t)block_data(candidates[0]);
    sought.highest = (uintptr_t)block_data(candidates[candidate_count - 1]) +
                     candidates[candidate_count - 1]->size;

    scan_extension_memory(reach_loosely_from_roots);
    scan_reached();
    if (unreached > 0) {
        scan_fields_with = reach_loosely;
        heap_each_block(scan_holder);
        scan_reached();
    }
    if (unreached > 0) {
        scan_memory(0, reach_exactly_from_roots);
        scan_reached();
        report_unreached();
    }
    internal_free(candidates, bytes);
    candidates = NULL;
}

/* `completed` is false after a crash, when the calls that were under way still held things. */
CX_EXPORT void
cx_find_leaks(bool completed)
{
    /* Below this are only the search's own frames, and what earlier calls left there. */
    used_stack = (char *)emscripten_stack_get_current();
    shadow_fill(&sought, sizeof(sought), SHADOW_INTERNAL);
    only_recent = heap_marking_recent;
    if (!only_recent || ledger_recent_losses > 0) {
        report_lost_references(completed);
    }
    if (completed && (!only_recent || heap_recent_blocks > 0)) {
        report_lost_blocks();
    }
}
