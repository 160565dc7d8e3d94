#include "references/records.h"
#include "memory/heap.h"

Table ledger_records = EMPTY_TABLE;

static Pool record_pool = {.record_size = sizeof(Record)};
static Pool claim_pool = {.record_size = sizeof(Claim)};

HOT Record *
record_find_or_add(PyObject *object)
{
    Record *record = find_record(object);
    if (record == NULL) {
        record = pool_take_zeroed(&record_pool, sizeof(Record));
        record->keyed.key = object;
        record->in_table = true;
        table_add(&ledger_records, &record->keyed);
        Block *block = block_of_object(object);
        if (block != NULL && !block->recorded) {
            record->in_block = block->recorded = true;
            block->object_offset = (char *)object - block_data(block);
        }
    }
    return record;
}

static inline HOT bool
is_empty(const Record *record)
{
    return !(record->claims || record->debts || record->lost || record->counted || record->loose ||
             record->unseen[FOR_ENTRY] || record->unseen[FOR_GOOD] || record->unsure[FOR_ENTRY] ||
             record->opaque || record->offered || record->uncounted || record->clues.spent.site ||
             record->clues.stored_at);
}

HOT void
record_discard_if_empty(Record *record)
{
    if (!is_empty(record)) {
        return;
    }
    if (record->touched.next != NULL) {
        record->touched.next->previous = record->touched.previous;
        record->touched.previous->next = record->touched.next;
    }
    if (record->in_table) {
        table_remove(&ledger_records, &record->keyed);
    }
    if (record->in_block) {
        heap_unrecord(block_of_object(record_object(record)));
    }
    pool_return(&record_pool, record);
}

Claim
claim_take(Claim **link)
{
    Claim *claim = *link;
    Claim taken = *claim;
    taken.count = 1;
    if (--claim->count == 0) {
        *link = claim->next;
        pool_return(&claim_pool, claim);
    }
    return taken;
}

/* Equal claims are one with a count, so that a leak in a loop takes no memory. */
void
claim_add(Claim **list, Claim fields)
{
    int searched = 0;
    for (Claim **link = list; *link && searched < MOST_CLAIMS_SEARCHED; link = &(*link)->next) {
        Claim *claim = *link;
        if (claim->site == fields.site && claim->how == fields.how &&
            claim->ended_at == fields.ended_at) {
            *link = claim->next;
            fields.count += claim->count;
            pool_return(&claim_pool, claim);
            break;
        }
        searched++;
    }
    fields.next = *list;
    *(*list = pool_take(&claim_pool)) = fields;
}
