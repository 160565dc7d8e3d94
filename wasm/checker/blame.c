/* Which line to name, once an object has proved to have too few references or too many. */
#include "entries.h"
#include "heap.h"
#include "ledger.h"
#include "objects.h"
#include "slots.h"

/* How likely it is that giving up a field's reference there was a mistake. */
static uint8_t
guilt(const Site *site, const char *how)
{
    return site == NULL ? 0
                        : 4 * !!(site->notes & SITE_OVER_RELEASED) + 2 * (how != HOW_RELEASED) +
                              (site->variable != 0);
}

/* Of the slots that lost their count in an earlier entry, the one likeliest to have been robbed. */
static Slot *
spent_slot(const Record *record)
{
    Slot *chosen = NULL;
    int searched = 0;
    for (Slot *slot = record->loose; slot != NULL && searched++ < 16; slot = slot->next) {
        if (slot->spent_at != NULL && !slot_is_fresh(slot) &&
            (chosen == NULL ||
             guilt(slot->spent_at, slot->spent_how) > guilt(chosen->spent_at, chosen->spent_how))) {
            chosen = slot;
        }
    }
    return chosen;
}

void
spend_on_trust(Slot *slot, const Claim *debt)
{
    Record *record = slot->record;
    uint8_t debt_guilt = guilt(debt->site, debt->how);
    slot_spend(slot, debt);
    if (record->taken > 0 && record->taker == debt->site) {
        record->taken += record->taken < UINT16_MAX;
    }
    else if (record->taken == 0 || debt_guilt >= record->taker_guilt) {
        record->taker = debt->site;
        record->taker_guilt = debt_guilt;
        record->taken = 1;
    }
}

/* A reference that was taken explains one shortage. */
static Site *
use_taker(Record *record)
{
    return record->taken > 0 ? (record->taken--, record->taker) : NULL;
}

Site *
ledger_taker(PyObject *object)
{
    Record *record = object ? table_find(&ledger_records, object) : NULL;
    return record ? use_taker(record) : NULL;
}

void
report_over_release(Record *record, const Claim *debt)
{
    PyObject *object = record_object(record);
    bool immortal = !record->dead && is_immortal(object);
    /* A static type starts with a reference that is the extension's to give, and never dies. */
    if (immortal && shadow_marks(object) & MARK_EXTENSION && current_entry->roles & ROLE_SETUP) {
        return;
    }
    /* If a field's reference was used up earlier, that was the mistake, not releasing it now. */
    Slot *slot = spent_slot(record);
    Site *spent_at = never_stored(debt) ? NULL : slot ? slot->spent_at : record->spent_at;
    const char *spent_how = slot ? slot->spent_how : record->spent_how;
    if (debt->site != NULL && debt->site->notes & SITE_OVER_RELEASED &&
        guilt(debt->site, debt->how) > guilt(spent_at, spent_how)) {
        spent_at = NULL;
    }
    Site *taker = never_stored(debt) ? NULL : use_taker(record);
    Site *blamed = spent_at ? spent_at : debt->site;
    if (blamed != NULL) {
        blamed->notes |= SITE_OVER_RELEASED;
    }
    if (spent_at != NULL) {
        REPORT("over-release", spent_at, object, spent_how, .other = debt->site, .taker = taker,
               .first = immortal);
    }
    else {
        Site *stored_at = record->loose ? record->loose->stored_at : record->stored_at;
        REPORT("over-release", debt->site, object, debt->how,
               .origin = never_stored(debt) ? NULL : stored_at, .taker = taker, .first = immortal);
    }
    if (record->dead && record->in_block) {
        block_of_object(object)->blamed = true;
    }
}

bool
ledger_explain_death(PyObject *object, Site *site, const char *use)
{
    Record *record = table_find(&ledger_records, object);
    if (record == NULL) {
        return false;
    }
    Slot *slot = spent_slot(record);
    Site *spent_at = slot ? slot->spent_at : record->spent_at;
    const char *how = slot ? slot->spent_how : record->spent_how;
    /* A field that was released and not cleared is a plain use after free, until it is released again. */
    if (spent_at != NULL && (how != HOW_RELEASED || use == HOW_RELEASED)) {
        REPORT("over-release", spent_at, object, how, .other = site, .taker = use_taker(record));
        return true;
    }
    Site *stored_at = record->loose ? record->loose->stored_at : record->stored_at;
    if (stored_at != NULL && spent_at == NULL) {
        REPORT("dead-object", site, object, use, .origin = stored_at,
               .other = block_of_object(object)->freed_at, .taker = use_taker(record));
        return true;
    }
    return false;
}

void
report_claim(const char *problem, PyObject *object, const Claim *claim)
{
    const char *ending = claim->ending == ENDED_OVERWRITTEN   ? "overwritten"
                         : claim->ending == ENDED_WITH_HOLDER ? "holder-freed"
                                                              : NULL;
    REPORT(problem, claim->site, object, claim->how, ending, claim->origin, claim->ended_at,
           .first = is_immortal(object), .second = claim->count,
           .third = claim->ending ? claim->field : 0);
}
