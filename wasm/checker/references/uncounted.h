/* Dict entries that carry no count.
 *
 * Code may release a dict's own reference to a key or a value, so that the entry does not keep it
 * alive. So a debt that nothing else pays may take an entry's count, and the object is lent nothing.
 * The debt falls due again when the dict drops the entry. It was an over-release if nothing pays it
 * then, or if the entry is still there when the object is freed or the program ends. */
#pragma once

#include "references/records.h"

/* The record's newest debt is a release that has left it short. */
void uncounted_note_release(Record *record);
/* Whether a dict's entry pays the debt. */
bool uncounted_pays(Record *record, const Claim *debt);
/* Whether the debt is for an entry that a dict has dropped. */
static inline bool
is_for_dropped_entry(const Claim *debt)
{
    return debt->ending == ENDING_REPLACED;
}
/* Nothing has paid such a debt. */
void uncounted_unpaid(Record *record, const Claim *debt);
void uncounted_end_offers(Record *record);
void uncounted_object_freed(Record *record);
/* Cancels entries against lost increments, and reports those that nothing is going to remove. */
void uncounted_judge_rest(bool completed);
