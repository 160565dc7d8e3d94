#include "slots.h"
#include "access.h"
#include "entries.h"
#include "frames.h"
#include "objects.h"
#include "story.h"

static Table slots;
static Pool slot_pool = {.record_size = sizeof(Slot)};

void
slots_start(void)
{
    table_grow(&slots);
}

Slot *
slot_at(const void *address)
{
    return shadow_marks(address) & slot_mark(address) ? table_find(&slots, address) : NULL;
}

void
slot_place(Slot *slot, void *address)
{
    ShadowPage *page = shadow_own_page(address);
    page->marks[granule_index(address)] |= slot_mark(address);
    page->slot_count++;
    slot->keyed.key = address;
    table_add(&slots, &slot->keyed);
}

void
slot_displace(Slot *slot)
{
    ShadowPage *page = shadow_page(slot->keyed.key);
    page->marks[granule_index(slot->keyed.key)] &= ~slot_mark(slot->keyed.key);
    page->slot_count--;
    table_remove(&slots, &slot->keyed);
}

static void
unlist(Slot *slot)
{
    if ((*slot->link = slot->next) != NULL) {
        slot->next->link = slot->link;
    }
}

static void
enlist(Slot *slot, bool counted)
{
    Slot **list = counted ? &slot->record->counted : &slot->record->loose;
    if ((slot->next = *list) != NULL) {
        slot->next->link = &slot->next;
    }
    *(slot->link = list) = slot;
    slot->counted = counted;
    slot->entry = current_entry->serial;
}

void
slot_count(Slot *slot, const Claim *claim)
{
    unlist(slot);
    enlist(slot, true);
    slot->acquired_at = claim->site;
    slot->origin = claim->origin;
    slot->how = claim->how;
    slot->spent_at = NULL;
}

void
slot_spend(Slot *slot, const Claim *debt)
{
    unlist(slot);
    enlist(slot, false);
    slot->spent_at = debt->site;
    slot->spent_how = debt->how;
}

/* As in Py_INCREF(self->field), which a Py_DECREF(self->field) may be meant to undo. */
static inline bool
names_no_variable(const Claim *claim)
{
    return claim->how == HOW_ACQUIRED && claim->site == claim->origin &&
           (claim->site == NULL || claim->site->variable == 0);
}

/* Before the extension releases what it has just read from `address`. Any slot could pay for that,
 * but this is the one that is meant, so it goes first. */
CX_EXPORT void
cx_releasing_field(void **address)
{
    Slot *slot = (uintptr_t)address % sizeof(void *) == 0 ? slot_at(address) : NULL;
    if (slot == NULL || record_object(slot->record) != *address) {
        return;
    }
    Claim **claim = ledger_choose(slot->record, NULL);
    if (claim == NULL || (slot->counted && !(*claim)->ending && !names_no_variable(*claim))) {
        slot->record->releasing_field = claim != NULL;
        uint32_t changed_in = slot->entry;
        unlist(slot);
        enlist(slot, slot->counted);
        slot->entry = slot->counted ? slot->entry : changed_in;
    }
}

static bool
is_foreign(void *address)
{
    if (shadow_marks(address) & MARK_EXTENSION) {
        return false;
    }
    Block *block = block_around(address, MOST_FIELD_OFFSET);
    PyObject *holder = block ? object_in_block(block) : NULL;
    if (holder == NULL || !is_extension_field(holder, address)) {
        return true;
    }
    entry_stored_field(holder, address);
    return false;
}

/* A count that came out of a slot may have been another slot's all along. It can still go there,
 * which a new reference cannot, so the new one is stored first. */
static Claim **
claim_to_store(Record *record, const Site *site)
{
    Claim **chosen = ledger_choose(record, site);
    if (chosen == NULL ||
        !(record->loose->next || record->doubts > 0 || (*chosen)->ended_at == site)) {
        return chosen;
    }
    for (Claim **link = chosen; *link && made_since(*link, current_entry->claims_from);
         link = &(*link)->next) {
        if ((*link)->ending == NEVER_IN_SLOT) {
            return link;
        }
    }
    return chosen;
}

static Slot *
add_slot(Site *site, void **address, PyObject *object)
{
    Record *record = ledger_record(object);
    Slot *slot = pool_take_zeroed(&slot_pool, sizeof(Slot));
    slot->record = record;
    slot->stored_at = site;
    slot->foreign = is_foreign(address);
    slot_place(slot, address);
    enlist(slot, false);
    Claim **link = claim_to_store(record, site);
    if (link != NULL) {
        Claim claim = claim_take(link);
        slot_count(slot, &claim);
    }
    return slot;
}

/* A loose slot went unseen. The interpreter may have released a count that another slot stands for. */
static void
doubt_other_count(Record *record)
{
    if (record->lost != NULL && record->lost->ending != NEVER_IN_SLOT) {
        claim_take(&record->lost);
        record->spare++;
    }
    else {
        record->doubts++;
    }
}

/* An increment after the store is the slot's. Settling would see to that, had the slot lasted. */
static void
count_later_increment(Slot *slot)
{
    Record *record = slot->record;
    bool is_only_loose = record->loose == slot && slot->next == NULL;
    Claim **link = is_only_loose && slot->spent_at == NULL && slot_is_fresh(slot)
                       ? ledger_choose(record, NULL)
                       : NULL;
    if (link != NULL && (*link)->how == HOW_ACQUIRED && (*link)->ending == NEVER_IN_SLOT) {
        Claim claim = claim_take(link);
        slot_count(slot, &claim);
    }
}

/* Ends a slot that is overwritten, or whose holder is freed. The caller updates the record that is
 * returned, once memory is consistent again. */
Record *
end_slot(Slot *slot, enum Fate fate, Site *site, const void *freed_holder)
{
    Record *record = slot->record;
    ledger_touch(record);
    if (fate == FATE_CLAIMED && freed_holder != NULL) {
        count_later_increment(slot);
    }
    unlist(slot);
    slot_displace(slot);
    if (!slot->counted) {
        if (fate == FATE_SPARE || fate == FATE_INTERPRETERS) {
            doubt_other_count(record);
        }
        if (slot->spent_at == NULL) {
            record->stored_at = slot->stored_at;
        }
        else if (!slot_is_fresh(slot)) {
            record->spent_at = slot->spent_at;
            record->spent_how = slot->spent_how;
        }
    }
    else if (fate == FATE_POSSIBLE) {
        record->possible++;
    }
    else if (fate == FATE_SPARE) {
        record->spare++;
    }
    else {
        record->balance--;
        if (fate == FATE_CLAIMED) {
            ledger_gain(
                record,
                (Claim){.site = slot->acquired_at,
                        .origin = slot->origin,
                        .how = slot->how,
                        .ending = freed_holder ? ENDED_WITH_HOLDER : ENDED_OVERWRITTEN,
                        .field = freed_holder ? (char *)slot->keyed.key - (char *)freed_holder : 0,
                        .ended_at = site});
        }
    }
    pool_return(&slot_pool, slot);
    return record;
}

/* The slot at `address`, unless the word was changed unseen: by the interpreter through a member,
 * or by qsort. Then its reference may or may not still be the extension's. */
Slot *
current_slot(void **address)
{
    Slot *slot = slot_at(address);
    if (slot == NULL || record_object(slot->record) == *address) {
        return slot;
    }
    ledger_update(end_slot(slot, slot->foreign ? FATE_INTERPRETERS : FATE_SPARE, NULL, NULL));
    return NULL;
}

Record *
overwrite_slot(Slot *slot, Site *site)
{
    /* The interpreter may have given a word of its own a count since it was stored without. */
    if (slot->foreign && !slot->counted && !slot->record->dead) {
        slot->record->possible++;
        slot->record->balance++;
    }
    return end_slot(slot, slot->foreign ? FATE_POSSIBLE : FATE_CLAIMED, site, NULL);
}

void
slots_store(Site *site, void **address, void *value)
{
    if (is_on_stack(address)) {
        *address = value;
        return ledger_pass_on(value);
    }
    state_changes++;
    bool aligned = (uintptr_t)address % sizeof(void *) == 0;
    Slot *slot = aligned ? current_slot(address) : NULL;
    void *old = *address;
    *address = value;
    Record *replaced = NULL;
    if (slot != NULL) {
        replaced = overwrite_slot(slot, site);
    }
    else if (is_live_object(old)) {
        replaced = ledger_record(old);
        replaced->possible++;
        replaced->balance++;
    }
    else if (unlikely(heap_marking_recent) && block_at(old) != NULL) {
        heap_mark_recent(block_at(old));
    }
    if (aligned && is_live_object(value)) {
        add_slot(site, address, value);
        note("stored", value, site);
    }
    if (replaced != NULL) {
        ledger_update(replaced);
    }
}

void
slots_before_write(void **address)
{
    if (can_be_slot(address)) {
        current_slot(address);
    }
}

void
slots_after_write(Site *site, void **address)
{
    if (can_be_slot(address)) {
        Slot *slot = slot_at(address);
        void *value = *address;
        if (slot == NULL || record_object(slot->record) != value) {
            *address = slot ? record_object(slot->record) : NULL;
            slots_store(site, address, value);
        }
    }
}

void
slots_take(Site *site, void **address)
{
    if (can_be_slot(address)) {
        state_changes++;
        Slot *slot = current_slot(address);
        if (slot != NULL) {
            ledger_update(end_slot(slot, FATE_CLAIMED, site, NULL));
        }
        else if (is_live_object(*address)) {
            ledger_may_hold(*address);
        }
    }
}

void
slots_forget(void **address)
{
    Slot *slot = slot_at(address);
    if (slot != NULL) {
        ledger_update(end_slot(slot, FATE_INTERPRETERS, NULL, NULL));
    }
}

void
slots_adopt(Site *site, PyObject **address)
{
    Slot *slot = slot_at(address);
    if (slot != NULL && record_object(slot->record) != *address) {
        slots_forget((void **)address);
    }
    if (slot_at(address) == NULL && is_live_object(*address)) {
        ledger_gain(ledger_record(*address), (Claim){.site = site, .how = "member"});
        add_slot(NULL, (void **)address, *address);
    }
}
