#include "references/ledger.h"
#include "memory/objects.h"
#include "memory/stack.h"
#include "references/blame.h"
#include "references/choice.h"
#include "references/margins.h"
#include "references/story.h"
#include "references/tab.h"

/* Objects with a debt and no loan yet. */
static PyObject *unprotected[32];
static size_t unprotected_count;

HOT Record *
ledger_record(PyObject *object)
{
    Record *record = record_find_or_add(object);
    tab_touch(record);
    return record;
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
    record_discard_if_empty(record);
    if (unlikely(change != 0)) {
        ledger_drop_count(object, -change);
    }
}

void
ledger_protect_debts(void)
{
    while (unprotected_count > 0) {
        Record *record = find_record(unprotected[--unprotected_count]);
        if (record != NULL) {
            ledger_update(record);
        }
    }
}

int32_t
ledger_loans(PyObject *object)
{
    Record *record = find_record(object);
    return record ? record->loans : 0;
}

HOT void
ledger_gain(Record *record, Claim claim)
{
    record->balance++;
    /* A field released and then overwritten, or an increment just after the stealing call. */
    Claim *debt = record->debts;
    if (debt && (claim.ending || (claim.how == STEP_ACQUIRED && debt->how == STEP_STOLEN &&
                                  debt->time == call_stack.clock))) {
        claim_take(&record->debts);
        return;
    }
    claim.time = call_stack.clock++;
    claim.count = 1;
    claim_add(&record->claims, claim);
}

static inline HOT void
acquire(Site *site, PyObject *object, enum Step how, uint16_t depth)
{
    Record *record = ledger_record(object);
    ledger_gain(record, (Claim){.site = site, .origin = site, .how = how, .depth = depth});
    current_tab->holdings++;
    ledger_update(record);
    note(how, object, site);
}

void
ledger_acquire(Site *site, PyObject *object, enum Step how)
{
    acquire(site, object, how, 0);
}

void
ledger_acquire_result(Site *site, PyObject *object)
{
    acquire(site, object, STEP_NEW, call_stack.depth);
}

static __attribute__((noinline)) void
add_debt(Record *record, Site *site, enum Step how)
{
    current_tab->made_debts = true;
    record->releasing_field = false;
    /* An object may hold one count on None for all its fields, and release that by name at its end. */
    if (site != NULL && how == STEP_RELEASED && is_immortal(record_object(record)) &&
        current_tab->purpose == PURPOSE_TEARDOWN) {
        site->notes |= SITE_NOTE_UNPINS;
    }
    claim_add(&record->debts,
              (Claim){.site = site, .how = how, .time = call_stack.clock, .count = 1});
}

HOT bool
ledger_give(Site *site, PyObject *object, enum Step how, bool protect)
{
    Record *record = ledger_record(object);
    Claim **claim = unlikely(record->releasing_field) ? NULL : choose_claim(record, site);
    record->balance--;
    if (likely(claim != NULL)) {
        if (unlikely(record->loose != NULL) && how != STEP_RELEASED) {
            blame_note_claim_given(record, *claim, (Deed){site, how});
        }
        claim_take(claim);
        current_tab->holdings--;
    }
    else {
        add_debt(record, site, how);
    }
    bool is_short = record->balance < 0;
    if (protect || !is_short || unprotected_count == Py_ARRAY_LENGTH(unprotected)) {
        ledger_update(record);
    }
    else {
        unprotected[unprotected_count++] = object;
    }
    if (how != STEP_RELEASED) {
        note(how, object, site);
    }
    return is_short;
}

void
ledger_give_if_held(Site *site, PyObject *object, enum Step how)
{
    Record *record = find_record(object);
    if (record != NULL && (record->claims != NULL || record->lost != NULL)) {
        ledger_give(site, object, how, true);
    }
}

void
ledger_may_hold(PyObject *object)
{
    Record *record = ledger_record(object);
    margin_may_hold(record);
    ledger_update(record);
}

void
ledger_kept(PyObject *object)
{
    margin_doubt(ledger_record(object), FOR_ENTRY);
}

void
ledger_lose_track(PyObject *object)
{
    Record *record = ledger_record(object);
    record->opaque = true;
    ledger_update(record);
}
