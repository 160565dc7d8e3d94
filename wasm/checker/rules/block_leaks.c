/* Finds the extension's blocks that nothing points to. */
#include "abi/report.h"
#include "memory/heap.h"
#include "memory/objects.h"
#include "memory/scan.h"
#include "references/holdings.h"
#include "support/events.h"

/* The blocks that may have leaked, by address, and a stack of those still to be scanned. */
static Block **candidates, **to_scan;
static size_t candidate_count, scan_count, unreached;
/* While one leaked block is being scanned for the others that leaked with it. */
static Block *leak_root;

static bool
is_candidate(Block *block)
{
    PyObject *object = block->abandoned && !heap_marking_recent ? object_in_block(block) : NULL;
    return !block->blamed && ((block->by_extension && (block->recent || !heap_marking_recent)) ||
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
        bool is_root = !block->reachable && !block->pointed_to;
        if (is_root && block->abandoned && object_in_block(block) != NULL) {
            REPORT(object_never_freed, .site = block->allocated_at,
                   .object = object_in_block(block));
        }
        else if (is_root) {
            Holding last = last_holding(block);
            REPORT(block_leak, .site = block->allocated_at, .size = block->size,
                   .allocated_for = block->allocated_for, .stored_at = last.stored_at,
                   .ending = last.ending, .ended_at = last.ended_at, .field = last.field);
        }
        block->blamed |= !block->reachable;
    }
}

static __attribute__((noinline)) void
report_lost_blocks(bool completed)
{
    if (!completed || (heap_marking_recent && heap_recent_blocks == 0)) {
        return;
    }
    candidate_count = 0;
    each_block(collect_candidate);
    size_t bytes = 2 * (candidate_count + 1) * sizeof(Block *);
    if (candidate_count == 0) {
        return;
    }
    candidates = internal_allocate(bytes);
    to_scan = candidates + candidate_count;
    candidate_count = 0;
    each_block(collect_candidate);
    unreached = candidate_count;
    sought.lowest = (uintptr_t)block_data(candidates[0]);
    sought.highest = (uintptr_t)block_data(candidates[candidate_count - 1]) +
                     candidates[candidate_count - 1]->size;

    scan_extension_memory(reach_loosely_from_roots);
    scan_reached();
    if (unreached > 0) {
        scan_fields_with = reach_loosely;
        each_block(scan_holder);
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
LISTEN(leaks_sought, report_lost_blocks);
