/* The last word on leaks, where memory decides. */
#include "memory/fields.h"
#include "memory/heap.h"
#include "memory/objects.h"
#include "memory/scan.h"
#include "references/blame.h"
#include "references/margins.h"
#include "references/settle.h"
#include "references/slots.h"
#include "references/uncounted.h"
#include "support/events.h"

/* A pointer may carry a tag in the bits that alignment leaves free. */
#define TAG_BITS 7

/* The interpreter's own short strings and bytes lie in no block. */
static Record *
record_of_static_text(const char *text)
{
    static const size_t headers[] = {offsetof(PyBytesObject, ob_sval), sizeof(PyASCIIObject),
                                     sizeof(PyCompactUnicodeObject)};
    for (size_t i = 0; i < Py_ARRAY_LENGTH(headers); i++) {
        Record *record = find_record((void *)(text - headers[i]));
        PyObject *object = record ? record_object(record) : NULL;
        if (object && is_live_object(object) && is_immortal(object) &&
            (i == 0 ? PyBytes_Check(object) : PyUnicode_Check(object))) {
            return record;
        }
    }
    return NULL;
}

/* An object may be held by a pointer into it: to a link of an intrusive list, or to its text. */
static Record *
record_around(const char *inside, const char *held_at)
{
    Block *block = block_around(inside, MOST_FIELD_OFFSET);
    if (block == NULL) {
        return record_of_static_text(inside);
    }
    if (block->freed || !block->recorded || (size_t)(inside - block_data(block)) >= block->size ||
        (size_t)(held_at - block_data(block)) < block->size) {
        return NULL;
    }
    Record *record = find_record(block_data(block) + block->object_offset);
    return record && record->counted == NULL ? record : NULL;
}

/* Which of an object's slots had a count was a guess, so one that is left may have had this one. */
static void
excuse_moved(Record *record)
{
    for (Claim **link = &record->lost; *link != NULL && record->loose != NULL;) {
        if ((*link)->ending == ENDING_NONE) {
            link = &(*link)->next;
            continue;
        }
        Claim claim = claim_take(link);
        slot_count(record->loose, &claim);
    }
}

/* A pointer that was stored unseen (tagged, unaligned, or by a library) may own a lost reference. */
static void
excuse_lost(const char *start, size_t size)
{
    for (const char *at = start; at + sizeof(void *) <= start + size; at++) {
        uintptr_t word = load_word(at);
        if (word < sought.lowest || word > sought.highest + MOST_FIELD_OFFSET) {
            continue;
        }
        Record *record = find_record((void *)(word & ~TAG_BITS));
        record = record ? record : find_record((void *)(word & ~(TAG_BITS / 2)));
        bool aligned = (uintptr_t)at % sizeof(void *) == 0;
        Slot *slot = aligned ? slot_at(at) : NULL;
        record = record || !aligned ? record : record_around((char *)word, at);
        if (record != NULL && record->lost != NULL && (slot == NULL || slot->record != record)) {
            claim_take(&record->lost);
            margin_unlist(record, FOR_GOOD);
        }
    }
}

/* A weak reference is often kept alive by nothing, until its own callback releases it. */
static bool
awaits_callback(PyObject *object)
{
    return is_live_object(object) && PyWeakref_CheckRef(object) &&
           ((PyWeakReference *)object)->wr_callback != NULL;
}

static __attribute__((noinline)) void
report_lost_references(bool completed)
{
    uncounted_judge_rest(completed);
    if (heap_marking_recent && recent_losses == 0) {
        return;
    }
    sought.lowest = UINTPTR_MAX, sought.highest = 0;
    FOR_EACH_IN_TABLE(Record, record, &ledger_records)
    {
        excuse_moved(record);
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
    each_block(scan_fields);
    FOR_EACH_IN_TABLE(Record, record, &ledger_records)
    {
        PyObject *object = record_object(record);
        while (record->lost != NULL) {
            Claim *claim = record->lost;
            /* A run that was cut short might yet have let go of an object that it pinned. */
            if (!record->opaque && !awaits_callback(object) &&
                (completed || claim->how != STEP_ACQUIRED || claim->ending)) {
                blame_leak(object, claim, true);
            }
            for (uint32_t count = claim->count; count > 0; count--) {
                claim_take(&record->lost);
                margin_unlist(record, FOR_GOOD);
            }
        }
    }
}
LISTEN(leaks_sought, report_lost_references);
