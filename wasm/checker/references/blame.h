/* Which line to name, once an object has proved to have too few references or too many. It reads
 * the ledger, and changes only a record's clues. */
#pragma once

#include "references/records.h"

/* The debt has taken a slot's count on trust, which may prove a mistake. */
void blame_note_taker(Record *record, const Claim *debt);
void blame_note_loose_slot_ended(const Slot *slot);
void blame_end_entry(Record *record);
/* The claim is about to be returned or stolen, while a slot of the object's has no count. */
void blame_note_claim_given(Record *record, const Claim *claim, Deed deed);

/* What is to blame, should the debt prove an over-release. */
Deed blame_choose(const Record *record, const Claim *debt);
void blame_over_release(Record *record, const Claim *debt);
/* A release of a dict's reference is told of while its story is fresh, and again once it is wrong. */
void blame_suspect_release(Record *record, const Claim *debt);
void blame_uncounted_entry(PyObject *object, Deed spent);
/* A leak is told of while its story is fresh, and again once it is `certain`. */
void blame_leak(PyObject *object, const Claim *claim, bool certain);
void blame_use_of_dead(Site *site, PyObject *object, enum Step use);
/* A finding explains whatever else comes of the object's death. */
void blame_no_more(const Record *record);
