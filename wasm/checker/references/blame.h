/* Which line to name, once an object has proved to have too few references or too many. It reads
 * the ledger, and changes only a record's clues. */
#pragma once

#include "references/records.h"

/* The debt has taken a slot's count on trust, which may prove a mistake. */
void blame_note_taker(Record *record, const Claim *debt);
void blame_note_loose_slot_ended(const Slot *slot);
void blame_end_entry(Record *record);

void blame_over_release(Record *record, const Claim *debt);
/* A leak is told of while its story is fresh, and again once it is `certain`. */
void blame_leak(PyObject *object, const Claim *claim, bool certain);
void blame_use_of_dead(Site *site, PyObject *object, enum Step use);
