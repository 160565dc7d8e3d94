#include "references/settle.h"
#include "memory/access.h"
#include "memory/heap.h"
#include "memory/objects.h"
#include "memory/stack.h"
#include "references/blame.h"
#include "references/ledger.h"
#include "references/margins.h"
#include "references/slots.h"
#include "references/story.h"
#include "references/tab.h"
#include "references/uncounted.h"

uint32_t recent_losses;

static inline bool
releases_field(const Claim *debt)
{
    return debt->how == STEP_RELEASED && debt->site != NULL && debt->site->variable == 0;
}

static void
spend_on_trust(Slot *slot, const Claim *debt)
{
    slot_spend(slot, debt);
    blame_note_taker(slot->record, debt);
}

/* Finds what pays for a debt, and says whether anything did. */
static bool
pay(Record *record, const Claim *debt)
{
    if (record->claims != NULL) {
        claim_take(&record->claims);
        return true;
    }
    if (margin_draw(record, FOR_ENTRY)) {
        return true;
    }
    Slot *slot = record->counted;
    if (slot != NULL && slot_is_fresh(slot)) {
        spend_on_trust(slot, debt);
        return true;
    }
    /* An object may be pinned by one call and let go by another. */
    bool mortal = record->dead || !is_immortal(record_object(record));
    for (Claim **lost = &record->lost; *lost != NULL; lost = &(*lost)->next) {
        bool pinned = (*lost)->how == STEP_ACQUIRED;
        if (never_stored(debt) ? mortal && pinned : pinned || !slot || !releases_field(debt)) {
            claim_take(lost);
            return true;
        }
    }
    if ((mortal || !never_stored(debt)) && margin_draw(record, FOR_GOOD)) {
        return true;
    }
    /* To hand over a field's reference, a call has to note somewhere that it is gone. */
    bool only_read = debt->how != STEP_RELEASED && current_tab->purpose == PURPOSE_RESULT &&
                     state_changes == current_tab->state_changes_before;
    if (slot == NULL || never_stored(debt) || only_read) {
        return false;
    }
    spend_on_trust(slot, debt);
    return true;
}

static void
settle_debts(Record *record)
{
    /* The newest come first in the list. Paying the oldest first blames the second of two
     * releases, but those that no field can explain are the likelier mistakes and go last. */
    Claim *ordered[2] = {NULL, NULL};
    while (record->debts != NULL) {
        Claim *debt = record->debts;
        record->debts = debt->next;
        debt->next = ordered[never_stored(debt)];
        ordered[never_stored(debt)] = debt;
    }
    for (int i = 0; i < 2; i++) {
        while (ordered[i] != NULL) {
            Claim debt = claim_take(&ordered[i]);
            if (pay(record, &debt) ||
                (!is_for_dropped_entry(&debt) && uncounted_pays(record, &debt))) {
                continue;
            }
            record->balance++;
            if (record->opaque) {
                continue;
            }
            if (is_for_dropped_entry(&debt)) {
                uncounted_unpaid(record, &debt);
            }
            else {
                blame_over_release(record, &debt);
            }
            /* The object keeps the loan, as if the bad release had not happened. */
            if (record->loans > 0) {
                record->loans--;
            }
            else if (!record->dead) {
                Py_INCREF(record_object(record));
            }
        }
    }
}

/* A slot that was stored in this entry may have a doubtful count in place of the claim left over. */
static inline bool
took_its_place(const Record *record)
{
    return record->counted != NULL && slot_is_fresh(record->counted);
}

/* Whether a claim that is left over may not be the extension's to release. */
static bool
is_excused(Record *record, const Claim *claim)
{
    if (((claim->ending || took_its_place(record)) && margin_excuse(record, FOR_GOOD)) ||
        margin_excuse(record, FOR_ENTRY)) {
        return true;
    }
    PyObject *object = record_object(record);
    if (record->opaque || (shadow_marks(object) & MARK_EXTENSION && PyType_Check(object))) {
        margin_unlist(record, FOR_GOOD);
        return true;
    }
    return false;
}

static void
lose_claim(Record *record, Claim claim)
{
    PyObject *object = record_object(record);
    claim_add(&record->lost, claim);
    recent_losses += heap_marking_recent;
    /* The story and the Python stack are gone by the time the leak is certain. */
    uint8_t flag = is_immortal(object) ? SITE_NOTE_LOST_IMMORTAL : SITE_NOTE_LOST_MORTAL;
    if (claim.site != NULL && (heap_marking_recent || !(claim.site->notes & flag))) {
        claim.site->notes |= flag;
        blame_leak(object, &claim, false);
    }
}

static void
settle_claims(Record *record)
{
    while (record->claims != NULL) {
        Claim claim = claim_take(&record->claims);
        Slot *slot = record->loose;
        /* An increment after the store, or a reference moved from one field to another. */
        if (slot != NULL && (slot_is_fresh(slot) || claim.ending || claim.how == STEP_ACQUIRED)) {
            slot_count(slot, &claim);
        }
        else if (!is_excused(record, &claim)) {
            lose_claim(record, claim);
        }
    }
}

/* What was taken out of the interpreter's memory may have been moved into a field. */
static void
settle_unseen(Record *record)
{
    while (record->unseen[FOR_ENTRY] > 0 && record->loose != NULL) {
        slot_count(record->loose, &(Claim){.site = record->loose->stored_at});
        margin_draw(record, FOR_ENTRY);
    }
}

void
settle_tab(void)
{
    Link *touched = &current_tab->touched;
    while (touched->next != touched) {
        Record *record = (Record *)((char *)touched->next - offsetof(Record, touched));
        touched->next = record->touched.next;
        touched->next->previous = touched;
        record->touched.next = NULL;
        settle_debts(record);
        uncounted_end_offers(record);
        if (!record->dead) {
            settle_claims(record);
            settle_unseen(record);
            /* An immortal object is shared by all code; one odd call must not hide it for good. */
            record->opaque &= !is_immortal(record_object(record));
        }
        margins_end(record, FOR_ENTRY);
        blame_end_entry(record);
        ledger_update(record);
    }
}

void
settle_dead_object(PyObject *object)
{
    Record *record = find_record(object);
    if (record == NULL || record->dead) {
        return;
    }
    record->dead = true;
    note(STEP_FREED, object, running_site());
    settle_debts(record);
    uncounted_end_offers(record);
    if (unlikely(record->uncounted != NULL)) {
        uncounted_object_freed(record);
    }
    /* Whatever the ledger thought was held, nothing is now. */
    while (record->claims != NULL) {
        claim_take(&record->claims);
    }
    while (record->lost != NULL) {
        claim_take(&record->lost);
    }
    while (record->counted != NULL) {
        slot_spend(record->counted, &(Claim){0});
    }
    margins_end(record, FOR_ENTRY);
    blame_end_entry(record);
    margins_end(record, FOR_GOOD);
    record->balance = record->loans = 0;
    record->opaque = false;
    /* Only a block of ours can be kept from reuse for as long as slots point to it. */
    if (!record->in_block) {
        table_remove(&ledger_records, &record->keyed);
        record->in_table = false;
    }
    ledger_update(record);
}
