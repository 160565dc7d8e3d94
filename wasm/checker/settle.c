/* Judging records: when an entry returns, and when an object dies. ledger.h has the model. */
#include "access.h"
#include "entries.h"
#include "frames.h"
#include "heap.h"
#include "ledger.h"
#include "objects.h"
#include "slots.h"
#include "story.h"

uint32_t ledger_recent_losses;

static inline bool
releases_field(const Claim *debt)
{
    return debt->how == HOW_RELEASED && debt->site != NULL && debt->site->variable == 0;
}

/* Finds what pays for a debt, and says whether anything did. */
static bool
pay(Record *record, const Claim *debt)
{
    if (record->claims != NULL) {
        claim_take(&record->claims);
        return true;
    }
    if (record->possible > 0) {
        record->possible--;
        /* It may have been a slot's reference after all. */
        record->doubts += record->counted != NULL;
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
        bool pinned = (*lost)->how == HOW_ACQUIRED;
        if (never_stored(debt) ? mortal && pinned : pinned || !slot || !releases_field(debt)) {
            claim_take(lost);
            return true;
        }
    }
    if (record->spare > 0 && (mortal || !never_stored(debt))) {
        record->spare--;
        record->doubts += record->counted != NULL;
        return true;
    }
    /* To hand over a field's reference, a call has to note somewhere that it is gone. */
    bool only_read = debt->how != HOW_RELEASED && current_entry->roles == ROLE_RETURNS_OBJECT &&
                     state_changes == current_entry->state_changes_before;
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
            if (pay(record, &debt)) {
                continue;
            }
            record->balance++;
            if (record->opaque) {
                continue;
            }
            report_over_release(record, &debt);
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

static void
settle_claims(Record *record)
{
    PyObject *object = record_object(record);
    while (record->claims != NULL) {
        Claim claim = claim_take(&record->claims);
        Slot *slot = record->loose;
        /* An increment after the store, or a reference moved from one field to another. */
        if (slot != NULL && (slot_is_fresh(slot) || claim.ending || claim.how == HOW_ACQUIRED)) {
            slot_count(slot, &claim);
        }
        else if (record->doubts > 0 && (claim.ending || took_its_place(record))) {
            record->doubts--;
            record->spare++;
        }
        else if (record->opaque || record->kept > 0 ||
                 (shadow_marks(object) & MARK_EXTENSION && PyType_Check(object))) {
            record->kept -= record->kept > 0;
            record->spare++;
        }
        else {
            claim_add(&record->lost, claim);
            ledger_recent_losses += heap_marking_recent;
            /* The story and the Python stack are gone by the time the leak is certain. */
            uint8_t flag = is_immortal(object) ? SITE_LOST_IMMORTAL : SITE_LOST_MORTAL;
            if (claim.site != NULL && (heap_marking_recent || !(claim.site->notes & flag))) {
                claim.site->notes |= flag;
                report_claim("lost", object, &claim);
            }
        }
    }
}

/* What was taken out of the interpreter's memory may have been moved into a field. */
static void
settle_possible(Record *record)
{
    for (; record->possible > 0 && record->loose != NULL; record->possible--, record->doubts++) {
        slot_count(record->loose, &(Claim){.site = record->loose->stored_at});
    }
    record->doubts = record->counted ? record->doubts : 0;
}

static void
forget_entry_notes(Record *record)
{
    record->balance -= record->possible;
    record->possible = record->kept = 0;
    record->spent_at = record->stored_at = NULL;
}

void
ledger_settle(Link *touched)
{
    while (touched->next != touched) {
        Record *record = (Record *)((char *)touched->next - offsetof(Record, touched));
        touched->next = record->touched.next;
        touched->next->previous = touched;
        record->touched.next = NULL;
        settle_debts(record);
        if (!record->dead) {
            settle_claims(record);
            settle_possible(record);
            /* An immortal object is shared by all code; one odd call must not hide it for good. */
            record->opaque &= !is_immortal(record_object(record));
        }
        forget_entry_notes(record);
        ledger_update(record);
    }
}

void
ledger_object_died(PyObject *object)
{
    Record *record = table_find(&ledger_records, object);
    if (record == NULL || record->dead) {
        return;
    }
    record->dead = true;
    note("freed", object, current_entry->outer ? own_site(NULL) : NULL);
    settle_debts(record);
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
    forget_entry_notes(record);
    record->spare = record->doubts = record->balance = record->loans = 0;
    record->opaque = false;
    /* Only a block of ours can be kept from reuse for as long as slots point to it. */
    if (!record->in_block) {
        table_remove(&ledger_records, &record->keyed);
        record->in_table = false;
    }
    ledger_update(record);
}
