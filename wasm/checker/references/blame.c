#include "references/blame.h"
#include "abi/report.h"
#include "memory/blocks.h"
#include "memory/objects.h"
#include "references/story.h"
#include "references/tab.h"
#include "support/events.h"

#define MOST_STEPS_SEARCHED 64

/* How likely it is that giving up a field's reference there was a mistake. */
static int
guilt(Deed deed)
{
    const Site *site = deed.site;
    return site == NULL ? 0
                        : 4 * !!(site->notes & SITE_NOTE_OVER_RELEASED) +
                              2 * (deed.how != STEP_RELEASED) + (site->variable != 0);
}

/* Of what took a slot's count in an earlier entry, the likeliest to have robbed it. */
static Deed
earlier_spending(const Record *record)
{
    const Slot *chosen = NULL;
    int searched = 0;
    for (Slot *slot = record->loose; slot != NULL && searched++ < MOST_CLAIMS_SEARCHED;
         slot = slot->next) {
        if (slot->spent.site != NULL && !slot_is_fresh(slot) &&
            (chosen == NULL || guilt(slot->spent) > guilt(chosen->spent))) {
            chosen = slot;
        }
    }
    return chosen ? chosen->spent : record->clues.spent;
}

static Site *
uncounted_store(const Record *record)
{
    return record->loose ? record->loose->stored_at : record->clues.stored_at;
}

void
blame_note_taker(Record *record, const Claim *debt)
{
    Clues *clues = &record->clues;
    Deed deed = {debt->site, debt->how};
    if (clues->taken > 0 && clues->taker.site == deed.site) {
        clues->taken++;
    }
    else if (clues->taken == 0 || guilt(deed) >= guilt(clues->taker)) {
        clues->taker = deed;
        clues->taken = 1;
    }
}

/* A reference that was taken explains one shortage. */
static Site *
use_taker(Record *record)
{
    if (record == NULL || record->clues.taken == 0) {
        return NULL;
    }
    record->clues.taken--;
    return record->clues.taker.site;
}

void
blame_note_loose_slot_ended(const Slot *slot)
{
    if (slot->spent.site == NULL) {
        slot->record->clues.stored_at = slot->stored_at;
    }
    else if (!slot_is_fresh(slot)) {
        slot->record->clues.spent = slot->spent;
    }
}

HOT void
blame_end_entry(Record *record)
{
    record->clues.spent.site = record->clues.stored_at = NULL;
}

/* An increment that directly follows a store is the store's, so what takes it robs the slot. Only
 * where it is handed on at once, and by the same name, does it read as meant for that. */
void
blame_note_claim_given(Record *record, const Claim *claim, Deed deed)
{
    Slot *slot = record->loose;
    if (claim->how != STEP_ACQUIRED || claim->ending || claim->site != claim->origin ||
        !slot_is_fresh(slot) || slot->spent.site || !slot->stored_at || !claim->site ||
        !deed.site || deed.site->variable == 0 ||
        (claim->site->variable != 0 && claim->site->variable != slot->stored_at->variable)) {
        return;
    }
    PyObject *object = record_object(record);
    const StoryEvent *store = story_latest(object, STEP_STORED, story.count - MOST_STEPS_SEARCHED);
    uint32_t next = store ? (store - story.events + 1) % STORY_LENGTH : 0;
    if (store == NULL || store->site != slot->stored_at || story.events[next].site != claim->site) {
        return;
    }
    bool is_at_once = (story.count - 1) % STORY_LENGTH == next;
    if (!is_at_once || claim->site->variable != deed.site->variable) {
        slot->spent = deed;
    }
}

/* If a field's reference was used up earlier, that was the mistake, not releasing it now. */
static bool
was_spent_earlier(const Record *record, const Claim *debt)
{
    Deed now = {debt->site, debt->how}, earlier = earlier_spending(record);
    return earlier.site != NULL && !never_stored(debt) &&
           !(now.site != NULL && now.site->notes & SITE_NOTE_OVER_RELEASED &&
             guilt(now) > guilt(earlier));
}

Deed
blame_choose(const Record *record, const Claim *debt)
{
    return was_spent_earlier(record, debt) ? earlier_spending(record)
                                           : (Deed){debt->site, debt->how};
}

static void
report_debt(Record *record, const Claim *debt, enum Proof proof)
{
    PyObject *object = record_object(record);
    bool was_earlier = was_spent_earlier(record, debt);
    Deed blamed = blame_choose(record, debt);
    if (blamed.site != NULL && proof == PROOF_AT_HAND) {
        blamed.site->notes |= SITE_NOTE_OVER_RELEASED;
    }
    REPORT(over_release, .site = blamed.site, .object = object, .how = blamed.how, .proof = proof,
           .immortal = !record->dead && is_immortal(object),
           .stored_at = was_earlier || never_stored(debt) ? NULL : uncounted_store(record),
           .noticed_at = was_earlier ? debt->site : NULL,
           .taker = never_stored(debt) ? NULL : use_taker(record));
}

void
blame_no_more(const Record *record)
{
    if (record->in_block) {
        block_of_object(record_object(record))->blamed = true;
    }
}

void
blame_over_release(Record *record, const Claim *debt)
{
    PyObject *object = record_object(record);
    /* A static type starts with a reference that is the extension's to give, and never dies. */
    if (!record->dead && is_immortal(object) && shadow_marks(object) & MARK_EXTENSION &&
        current_tab->purpose == PURPOSE_SETUP) {
        return;
    }
    report_debt(record, debt, PROOF_AT_HAND);
    if (record->dead) {
        blame_no_more(record);
    }
}

void
blame_suspect_release(Record *record, const Claim *debt)
{
    report_debt(record, debt, PROOF_AWAITED);
}

void
blame_uncounted_entry(PyObject *object, Deed spent)
{
    REPORT(over_release, .site = spent.site, .object = object, .how = spent.how,
           .proof = PROOF_ARRIVED, .immortal = is_immortal(object), .stored_at = NULL,
           .noticed_at = NULL, .taker = NULL);
}

/* The release of a field that has led, before the field was cleared, to the call now under way. */
static Site *
release_under_way(const Record *record)
{
    const Tab *outer = current_tab->outer;
    const Slot *slot = record->loose;
    return slot && slot->spent.how == STEP_RELEASED && !slot_is_fresh(slot) && outer &&
                   outer->outer && outer->purpose != PURPOSE_TEARDOWN &&
                   slot->changed_in >= outer->serial
               ? slot->spent.site
               : NULL;
}

/* Reports an earlier mistake, if one explains why the object now in use is dead. */
static bool
explain_death(Site *site, PyObject *object, enum Step use)
{
    Record *record = find_record(object);
    if (record == NULL) {
        return false;
    }
    Deed spent = earlier_spending(record);
    /* A field that was released and not cleared is a plain use after free, until it is released again. */
    if (spent.site != NULL && (spent.how != STEP_RELEASED || use == STEP_RELEASED)) {
        REPORT(over_release, .site = spent.site, .object = object, .how = spent.how,
               .proof = PROOF_AT_HAND, .immortal = false, .stored_at = NULL, .noticed_at = site,
               .taker = use_taker(record));
        return true;
    }
    if (release_under_way(record) != NULL) {
        REPORT(released_too_early, .site = release_under_way(record), .object = object,
               .used_at = site, .use = use);
        return true;
    }
    if (spent.site == NULL && uncounted_store(record) != NULL) {
        REPORT(dead_object, .site = site, .object = object, .use = use,
               .stored_at = uncounted_store(record), .freed_at = block_of_object(object)->freed_at,
               .taker = use_taker(record));
        return true;
    }
    return false;
}

void
blame_use_of_dead(Site *site, PyObject *object, enum Step use)
{
    if (!explain_death(site, object, use)) {
        REPORT(dead_object, .site = site, .object = object, .use = use, .stored_at = NULL,
               .freed_at = block_of_object(object)->freed_at,
               .taker = use_taker(find_record(object)));
    }
}

static void
blame_access(Site *site, Block *block, enum Access access)
{
    PyObject *object = object_in_block(block);
    if (!explain_death(site, object, STEP_USED)) {
        REPORT(dead_object_memory, .site = site, .object = object, .access = access,
               .by_extension = block->by_extension, .allocated_at = block->allocated_at,
               .freed_at = block->freed_at, .taker = use_taker(find_record(object)));
    }
}
LISTEN(dead_object_accessed, blame_access);

void
blame_leak(PyObject *object, const Claim *claim, bool certain)
{
    REPORT(leak, .site = claim->site, .object = object, .certain = certain, .count = claim->count,
           .how = claim->how, .immortal = is_immortal(object), .origin = claim->origin,
           .ending = claim->ending, .ended_at = claim->ended_at,
           .field = claim->ending ? claim->field : 0);
}
