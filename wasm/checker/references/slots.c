#include "references/slots.h"
#include "memory/access.h"
#include "memory/fields.h"
#include "memory/heap.h"
#include "memory/objects.h"
#include "references/blame.h"
#include "references/choice.h"
#include "references/ledger.h"
#include "references/margins.h"
#include "references/module_states.h"
#include "references/story.h"
#include "references/tab.h"
#include "support/events.h"

static Table slots = EMPTY_TABLE;
static Pool slot_pool = {.record_size = sizeof(Slot)};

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
    slot->changed_in = current_tab->serial;
}

void
slot_count(Slot *slot, const Claim *claim)
{
    unlist(slot);
    enlist(slot, true);
    slot->acquired_at = claim->site;
    slot->origin = claim->origin;
    slot->how = claim->how;
    slot->spent.site = NULL;
}

void
slot_spend(Slot *slot, const Claim *debt)
{
    unlist(slot);
    enlist(slot, false);
    slot->spent = (Deed){debt->site, debt->how};
}

/* As in Py_INCREF(self->field), which a Py_DECREF(self->field) may be meant to undo. */
static inline bool
names_no_variable(const Claim *claim)
{
    return claim->how == STEP_ACQUIRED && claim->site == claim->origin &&
           (claim->site == NULL || claim->site->variable == 0);
}

/* A member that Python code filled has no slot, so its last release would be taken for a debt, and
 * the object would die later than it does unwatched. */
static __attribute__((noinline)) void
adopt_member(void **address)
{
    Block *block = shadow_marks(address) & MARK_EXTENSION || !can_be_slot(address)
                       ? NULL
                       : block_around(address, MOST_FIELD_OFFSET);
    PyObject *holder = block && !block->freed ? object_in_block(block) : NULL;
    if (holder && is_filled_by_python(holder, Py_TYPE(holder), (char *)address - (char *)holder)) {
        slots_adopt(NULL, (PyObject **)address);
    }
}

/* Before the extension releases what it has just read from `address`. Any slot could pay for that,
 * but this is the one that is meant, so it goes first. */
CX_EXPORT void
cx_releasing_field(void **address)
{
    Slot *slot = (uintptr_t)address % sizeof(void *) == 0 ? slot_at(address) : NULL;
    if (slot == NULL || record_object(slot->record) != *address) {
        const Record *record = find_record(*address);
        if (is_live_object(*address) && Py_REFCNT(*address) == 1 && (!record || !record->balance)) {
            adopt_member(address);
        }
        return;
    }
    Claim **claim = choose_claim(slot->record, NULL);
    if (claim == NULL || (slot->counted && !(*claim)->ending && !names_no_variable(*claim))) {
        slot->record->releasing_field = claim != NULL;
        uint32_t changed_in = slot->changed_in;
        unlist(slot);
        enlist(slot, slot->counted);
        slot->changed_in = slot->counted ? slot->changed_in : changed_in;
    }
}

static bool
is_foreign(Site *site, void *address)
{
    if (shadow_marks(address) & MARK_EXTENSION) {
        return false;
    }
    Block *block = block_around(address, MOST_FIELD_OFFSET);
    PyObject *holder = block ? object_in_block(block) : NULL;
    if (holder == NULL || !is_extension_field(holder, address)) {
        return true;
    }
    tell_field_stored(site, holder, address);
    return false;
}

static Slot *
add_slot(Site *site, void **address, PyObject *object)
{
    Record *record = ledger_record(object);
    Slot *slot = pool_take_zeroed(&slot_pool, sizeof(Slot));
    slot->record = record;
    slot->stored_at = site;
    slot->foreign = is_foreign(site, address);
    slot_place(slot, address);
    enlist(slot, false);
    Claim **link = choose_claim_to_store(record, site);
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
    if (record->lost != NULL && record->lost->ending != ENDING_NONE) {
        claim_take(&record->lost);
        margin_unlist(record, FOR_GOOD);
    }
    else {
        margin_doubt(record, FOR_GOOD);
    }
}

/* An increment after the store is the slot's. Settling would see to that, had the slot lasted. */
static void
count_later_increment(Slot *slot)
{
    Record *record = slot->record;
    bool is_only_loose = record->loose == slot && slot->next == NULL;
    Claim **link = is_only_loose && slot->spent.site == NULL && slot_is_fresh(slot)
                       ? choose_claim(record, NULL)
                       : NULL;
    if (link != NULL && (*link)->how == STEP_ACQUIRED && (*link)->ending == ENDING_NONE) {
        Claim claim = claim_take(link);
        slot_count(slot, &claim);
    }
}

static Claim
claim_out_of(const Slot *slot, Site *site, const void *freed_holder)
{
    Claim claim = {.site = slot->acquired_at,
                   .origin = slot->origin,
                   .how = slot->how,
                   .ending = ENDING_OVERWRITTEN,
                   .ended_at = site};
    if (freed_holder != NULL) {
        const ModuleState *state = module_state_to_judge(freed_holder);
        claim.ending = state == NULL               ? ENDING_WITH_HOLDER
                       : state->definition->m_free ? ENDING_AFTER_M_FREE
                                                   : ENDING_WITHOUT_M_FREE;
        claim.field = (char *)slot->keyed.key - (char *)freed_holder;
        claim.ended_at = state ? module_state_releaser(state) : site;
    }
    return claim;
}

/* Ends a slot that is overwritten, or whose holder is freed. The caller updates the record that is
 * returned, once memory is consistent again. */
Record *
end_slot(Slot *slot, enum Fate fate, Site *site, const void *freed_holder)
{
    Record *record = slot->record;
    tab_touch(record);
    if (fate == FATE_CLAIMED && freed_holder != NULL) {
        count_later_increment(slot);
    }
    unlist(slot);
    slot_displace(slot);
    if (!slot->counted) {
        if (fate == FATE_UNKNOWN || fate == FATE_INTERPRETERS) {
            doubt_other_count(record);
        }
        blame_note_loose_slot_ended(slot);
    }
    else if (fate == FATE_OFFERED || fate == FATE_UNKNOWN) {
        margin_unlist(record, fate == FATE_OFFERED ? FOR_ENTRY : FOR_GOOD);
    }
    else {
        record->balance--;
        if (fate == FATE_CLAIMED) {
            ledger_gain(record, claim_out_of(slot, site, freed_holder));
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
    ledger_update(end_slot(slot, slot->foreign ? FATE_INTERPRETERS : FATE_UNKNOWN, NULL, NULL));
    return NULL;
}

Record *
overwrite_slot(Slot *slot, Site *site)
{
    /* The interpreter may have given a word of its own a count since it was stored without. */
    if (slot->foreign && !slot->counted && !slot->record->dead) {
        margin_may_hold(slot->record);
    }
    return end_slot(slot, slot->foreign ? FATE_OFFERED : FATE_CLAIMED, site, NULL);
}

void
slots_store(Site *site, void **address, void *value)
{
    if (is_on_stack(address)) {
        void *old = *address;
        *address = value;
        return choice_passed_on(address, old);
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
        margin_may_hold(replaced);
    }
    else if (unlikely(heap_marking_recent) && block_at(old) != NULL) {
        heap_mark_recent(block_at(old));
    }
    if (aligned && is_live_object(value)) {
        add_slot(site, address, value);
        note(STEP_STORED, value, site);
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
    if (is_on_stack(address)) {
        choice_passed_on(address, NULL);
    }
    else if (can_be_slot(address)) {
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
        ledger_gain(ledger_record(*address), (Claim){.site = site, .how = STEP_MEMBER});
        add_slot(NULL, (void **)address, *address);
    }
}
