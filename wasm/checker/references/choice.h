/* Which of an object's claims a piece of code means. References are all alike, so the choice
 * changes no count: it decides which line a leak is blamed on. */
#pragma once

#include "references/records.h"

/* The claim that code at `site` gives up. NULL if the current tab has none. */
Claim **choose_claim(Record *record, const Site *site);
/* The same for a store in a slot, which is the first of the record's loose ones. */
Claim **choose_claim_to_store(Record *record, const Site *site);
/* A pointer has replaced `old` in a variable that may be a caller's. */
void choice_passed_on(void **variable, void *old);
void choice_incremented(PyObject *object);
