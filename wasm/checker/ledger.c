#include "ledger.h"
#include "entries.h"
#include "frames.h"
#include "heap.h"
#include "objects.h"
#include "story.h"

/* Keeps the work for one event constant, however many claims an object has. */
#define MOST_CLAIMS_SEARCHED 16

Table ledger_records;
const char HOW_ACQUIRED[] = "acquired", HOW_BUFFER[] = "buffer", HOW_RELEASED[] = "released",
           HOW_STOLEN[] = "stolen", HOW_RETURNED[] = "returned";

static Pool record_pool = {.record_size = sizeof(Record)};
static Pool claim_pool = {.record_size = sizeof(Claim)};

/* Objects with a debt and no loan yet. */
static PyObject *unprotected[32];
static size_t unprotected_count;

void
ledger_start(void)
{
    table_grow(&ledger_records);
}

HOT void
ledger_touch(Record *record)
{
    if (record->touched.next == NULL) {
        Link *list = &current_entry->touched;
        record->touched = (Link){list, list->previous};
        list->previous = list->previous->next = &record->touched;
    }
}

HOT Record *
ledger_record(PyObject *object)
{
    Record *record = table_find(&ledger_records, object);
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
    ledger_touch(record);
    return record;
}

static inline HOT bool
is_empty(const Record *record)
{
    return !(record->claims || record->debts || record->lost || record->counted || record->loose ||
             record->possible || record->spare || record->kept || record->opaque ||
             record->spent_at || record->stored_at);
}

static inline HOT void
discard(Record *record)
{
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

HOT void
ledger_drop_count(PyObject *object, Py_ssize_t amount)
{
    if (!is_immortal(object) && (object->ob_refcnt -= amount) == 0) {
        if (unlikely(unprotected_count > 0)) {
            ledger_protect_debts();
            if (object->ob_refcnt > 0) {
                return;
            }
        }
        uint32_t was_inside = call_stack.inside;
        call_stack.inside = false;
        _Py_Dealloc(object);
        call_stack.inside = was_inside;
    }
}

HOT void
ledger_update(Record *record)
{
    PyObject *object = record_object(record);
    int32_t change = 0;
    if (unlikely(record->balance < 0 || record->loans > 0) && !record->dead) {
        bool lends = record->balance < 0 && !record->opaque && !is_immortal(object);
        change = (lends ? -record->balance : 0) - record->loans;
        record->loans += change;
    }
    if (is_empty(record)) {
        discard(record);
    }
    if (unlikely(change != 0)) {
        ledger_drop_count(object, -change);
    }
}

void
ledger_protect_debts(void)
{
    while (unprotected_count > 0) {
        Record *record = table_find(&ledger_records, unprotected[--unprotected_count]);
        if (record != NULL) {
            ledger_update(record);
        }
    }
}

int32_t
ledger_loans(PyObject *object)
{
    Record *record = table_find(&ledger_records, object);
    return record ? record->loans : 0;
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

static inline bool
is_out_of_reach(const Claim *claim)
{
    return claim->ending == NEVER_IN_SLOT && claim->depth != 0 &&
           (claim->depth > call_stack.depth || !made_since(claim, frame_at(claim->depth)->born));
}

/* The newest claim of this entry that no helper has dropped, or else just the newest. */
static __attribute__((noinline)) Claim **
newest_in_reach(Record *record)
{
    int searched = 0;
    for (Claim **link = &record->claims;
         *link && made_since(*link, current_entry->claims_from) && searched < MOST_CLAIMS_SEARCHED;
         link = &(*link)->next, searched++) {
        if (!is_out_of_reach(*link)) {
            return link;
        }
    }
    return &record->claims;
}

/* References are all alike, so this only decides which line a leak is blamed on. The oldest claim
 * through the same variable in this call goes first, which leaves a needless increment as the
 * culprit; failing that, the newest claim in reach does. */
Claim **
ledger_choose(Record *record, const Site *site)
{
    Claim **newest = &record->claims;
    if (*newest == NULL || !made_since(*newest, current_entry->claims_from)) {
        return NULL;
    }
    Claim **chosen = (*newest)->next && is_out_of_reach(*newest) ? newest_in_reach(record) : newest;
    if ((*newest)->next != NULL && site != NULL && site->variable != 0) {
        uint32_t born = frame_at(call_stack.depth)->born;
        int searched = 0;
        for (Claim **link = newest;
             *link && made_since(*link, born) && searched < MOST_CLAIMS_SEARCHED;
             link = &(*link)->next, searched++) {
            if ((*link)->site != NULL && (*link)->site->variable == site->variable) {
                chosen = link;
            }
        }
    }
    return chosen;
}

HOT void
ledger_gain(Record *record, Claim claim)
{
    record->balance++;
    /* A field released and then overwritten, or an increment just after the stealing call. */
    Claim *debt = record->debts;
    if (debt && (claim.ending || (claim.how == HOW_ACQUIRED && debt->how == HOW_STOLEN &&
                                  debt->time == call_stack.clock))) {
        claim_take(&record->debts);
        return;
    }
    claim.time = call_stack.clock++;
    claim.count = 1;
    claim_add(&record->claims, claim);
}

static inline HOT void
acquire(Site *site, PyObject *object, const char *how, uint16_t depth)
{
    Record *record = ledger_record(object);
    ledger_gain(record, (Claim){.site = site, .origin = site, .how = how, .depth = depth});
    current_entry->holdings++;
    ledger_update(record);
    note(how, object, site);
}

void
ledger_acquire(Site *site, PyObject *object, const char *how)
{
    acquire(site, object, how, 0);
}

void
ledger_acquire_result(Site *site, PyObject *object)
{
    acquire(site, object, "new", call_stack.depth);
}

void
ledger_pass_on(void *pointer)
{
    Record *record = table_find(&ledger_records, pointer);
    Claim **link = record ? ledger_choose(record, NULL) : NULL;
    if (link != NULL && (*link)->ending == NEVER_IN_SLOT && !is_out_of_reach(*link)) {
        (*link)->depth = 0;
    }
}

static __attribute__((noinline)) void
add_debt(Record *record, Site *site, const char *how)
{
    current_entry->made_debts = true;
    record->releasing_field = false;
    /* An object may hold one count on None for all its fields, and release that by name at its end. */
    if (site != NULL && how == HOW_RELEASED && is_immortal(record_object(record)) &&
        current_entry->roles & (ROLE_DEALLOC | ROLE_SILENT)) {
        site->notes |= SITE_UNPINS;
    }
    claim_add(&record->debts,
              (Claim){.site = site, .how = how, .time = call_stack.clock, .count = 1});
}

HOT void
ledger_give(Site *site, PyObject *object, const char *how, bool protect)
{
    Record *record = ledger_record(object);
    Claim **claim = unlikely(record->releasing_field) ? NULL : ledger_choose(record, site);
    record->balance--;
    if (likely(claim != NULL)) {
        claim_take(claim);
        current_entry->holdings--;
    }
    else {
        add_debt(record, site, how);
    }
    if (protect || record->balance >= 0 || unprotected_count == Py_ARRAY_LENGTH(unprotected)) {
        ledger_update(record);
    }
    else {
        unprotected[unprotected_count++] = object;
    }
    if (how != HOW_RELEASED) {
        note(how, object, site);
    }
}

void
ledger_give_if_held(Site *site, PyObject *object, const char *how)
{
    Record *record = table_find(&ledger_records, object);
    if (record != NULL && (record->claims != NULL || record->lost != NULL)) {
        ledger_give(site, object, how, true);
    }
}

void
ledger_may_hold(PyObject *object)
{
    Record *record = ledger_record(object);
    record->possible++;
    record->balance++;
    ledger_update(record);
}

void
ledger_kept(PyObject *object)
{
    ledger_record(object)->kept++;
}

void
ledger_lose_track(PyObject *object)
{
    Record *record = ledger_record(object);
    record->opaque = true;
    ledger_update(record);
}

/* A function of the extension returns a pointer. If it acquired that reference, it is now its
 * caller's to deal with, and a leak of it is blamed there. */
CX_EXPORT void
cx_return(Site *site, void *pointer)
{
    Record *record = table_find(&ledger_records, pointer);
    if (record == NULL || !entry_in_helper()) {
        return;
    }
    Claim **link = ledger_choose(record, site);
    if (link != NULL && made_since(*link, frame_at(call_stack.depth)->born)) {
        Claim claim = claim_take(link);
        claim.site = frame_at(call_stack.depth - 1)->site;
        claim.time = call_stack.clock++;
        claim.depth = claim.ending || claim.depth == 0 ? 0 : call_stack.depth - 1;
        claim.ending = NEVER_IN_SLOT;
        claim.ended_at = NULL;
        claim_add(&record->claims, claim);
    }
}
