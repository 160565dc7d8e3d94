/* The two margins of a record; records.h has the invariant that they keep.
 *
 * Doubt is never simply used up: a reference that leaves one margin goes into the other. The part
 * of each that is `FOR_ENTRY` ends when the record is settled. */
#pragma once

#include "references/records.h"

/* The extension may have come by a reference unseen, as by overwriting a word that held one. */
static inline void
margin_may_hold(Record *record)
{
    record->unseen[FOR_ENTRY]++;
    record->balance++;
}

/* A reference has been taken off the lists, though the extension may still hold it. */
static inline void
margin_unlist(Record *record, enum Lifetime lifetime)
{
    record->unseen[lifetime]++;
}

/* One listed reference may not be the extension's. For an entry, that is a claim: the interpreter
 * was given the pointer to keep, as in a capsule. For good, it is a slot's count: which of an
 * object's slots have the counts is a guess, since references are all alike. */
static inline void
margin_doubt(Record *record, enum Lifetime lifetime)
{
    record->unsure[lifetime]++;
}

/* Takes an unseen reference for real, if there is one. It may have been a slot's all along. */
static inline bool
margin_draw(Record *record, enum Lifetime lifetime)
{
    if (record->unseen[lifetime] == 0) {
        return false;
    }
    record->unseen[lifetime]--;
    record->unsure[FOR_GOOD] += record->counted != NULL;
    return true;
}

/* Takes a claim that is left over for a doubted one, if there is one. */
static inline bool
margin_excuse(Record *record, enum Lifetime lifetime)
{
    if (record->unsure[lifetime] == 0) {
        return false;
    }
    record->unsure[lifetime]--;
    margin_unlist(record, FOR_GOOD);
    return true;
}

static inline bool
margin_doubts_slots(const Record *record)
{
    return record->unsure[FOR_GOOD] > 0;
}

static inline void
margins_end(Record *record, enum Lifetime lifetime)
{
    record->balance -= record->unseen[lifetime];
    record->unseen[lifetime] = record->unsure[lifetime] = 0;
    if (record->counted == NULL) {
        record->unsure[FOR_GOOD] = 0;
    }
}
