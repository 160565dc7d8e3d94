/* The counting: acquiring references and giving them up. records.h has the model. */
#pragma once

#include "references/records.h"

/* Finds or makes the object's record, and puts it down for settling. */
Record *ledger_record(PyObject *object);
/* Adjusts the loan, and frees the record if it is empty. The object may die of it. */
void ledger_update(Record *record);
/* Adds a claim, unless it pays a debt at once. */
void ledger_gain(Record *record, Claim claim);

void ledger_acquire(Site *site, PyObject *object, enum Step how);
/* The same for the result of a call, which is lost if the caller returns without passing it on. */
void ledger_acquire_result(Site *site, PyObject *object);
/* Call it before the count goes down. With `protect`, a debt gets its loan at once. Returns
 * whether the object is now short of references. */
bool ledger_give(Site *site, PyObject *object, enum Step how, bool protect);
/* Gives up a claim if there is one; without one, nothing is wrong. */
void ledger_give_if_held(Site *site, PyObject *object, enum Step how);
void ledger_may_hold(PyObject *object);
/* The interpreter was given the pointer to keep. */
void ledger_kept(PyObject *object);
void ledger_lose_track(PyObject *object);
/* The count really goes down, and the object is freed if that was the last. */
void ledger_drop_count(PyObject *object, Py_ssize_t amount);
int32_t ledger_loans(PyObject *object);
/* Lends to the debts that were made without protection, before anything can free their objects. */
void ledger_protect_debts(void);
