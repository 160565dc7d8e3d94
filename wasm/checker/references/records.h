/* The ledger's data: which references the extension holds, and why.
 *
 * Each reference that the extension acquires is a *claim*. A claim ends when the reference is
 * released, given to a stealing call or returned; or it moves into a *slot*, a word of lasting
 * memory where the extension stored the pointer, and comes out again when that word is overwritten
 * or freed. A slot without a claim is *loose*: a pointer stored on purpose without a count, or the
 * stale one that a pop leaves behind. Giving up a reference without a claim makes a *debt*.
 *
 * Correct code may do these in any order, so nothing is judged until the call from the interpreter
 * returns and the record is *settled*. Then debts take up what claims and slots there are, and a
 * debt left over is an over-release, unless a dict's own reference pays it; see uncounted.h. A
 * claim left over is *lost*. It is a leak only if no later call releases it and no pointer to the
 * object turns up in the extension's memory; see leaks.c.
 *
 * The ledger does not see everything, so it keeps bounds and not a number. With `listed` for the
 * claims, counted slots and lost claims, the invariant is
 *
 *     listed - unsure - debts  <=  the references really held  <=  listed + unseen - debts
 *
 * and an object is accused only if it is at fault wherever in that range the truth lies. margins.h
 * has all that changes `unseen` and `unsure`, and audit.c checks the books. What Python code does to
 * a member is entered only when the extension next touches that word.
 *
 * The upper bound is the *balance*. While it is negative, the ledger *lends* the object the
 * difference. That keeps it alive through an over-release, and is taken back once the code pays up. */
#pragma once

#include "support/containers.h"

/* What was done with a reference, and where. */
typedef struct {
    Site *site;
    enum Step how;
} Deed;

/* Claims and debts alike. */
typedef struct Claim {
    struct Claim *next;
    /* Where it was made, or the call of the helper that returned it. */
    Site *site;
    /* The call that first produced the reference. */
    Site *origin;
    enum Step how;
    enum Ending ending;
    union {
        /* With an ending: the slot's offset in the holder that was freed. */
        uint16_t field;
        /* Without: the depth of the call that got it as a result and alone can reach it, or 0. */
        uint16_t depth;
    };
    union {
        Site *ended_at;
        /* Without an ending: the caller's variable that a helper put it in, if any. */
        Site *received_in;
    };
    uint32_t time;
    uint32_t count;
} Claim;

typedef struct Slot {
    Keyed keyed;
    struct Record *record;
    /* In the record's list of counted or of loose slots. */
    struct Slot *next, **link;
    Site *stored_at;
    /* While it is counted, the claim in it. */
    Site *acquired_at, *origin;
    /* Once it is loose again, what took its count. */
    Deed spent;
    /* The serial of the tab on which it last changed. */
    uint32_t changed_in;
    enum Step how;
    bool counted;
    /* In the interpreter's memory, such as a list's items, where it may be released unseen. */
    bool foreign;
} Slot;

/* What says whom to blame, should a reference prove missing. It is blame.c's, and decides no count. */
typedef struct {
    /* What took the count from a slot that has gone in this entry, or where it was stored without. */
    Deed spent;
    Site *stored_at;
    /* The likeliest mistake among the debts that a slot has paid, and how often. */
    Deed taker;
    uint32_t taken;
} Clues;

enum Lifetime { FOR_ENTRY, FOR_GOOD, LIFETIMES };

typedef struct Link {
    struct Link *next, *previous;
} Link;

typedef struct Record {
    Keyed keyed;
    /* On the tab of the outermost entry that touched it, until that is settled. */
    Link touched;
    Claim *claims, *debts, *lost;
    Slot *counted, *loose;
    /* Dict entries whose count a debt may take in this entry, and those whose count one has. */
    struct DictEntry *offered, *uncounted;
    /* References that the extension may hold and that are not listed. */
    uint32_t unseen[LIFETIMES];
    /* Listed references that it may not hold. */
    uint32_t unsure[LIFETIMES];
    int32_t balance;
    int32_t loans;
    Clues clues;
    bool dead : 1;
    /* Something was done to its count that cannot be followed, so there are no bounds. */
    bool opaque : 1;
    /* The release that comes next is of a slot's count, so it leaves the claims alone. */
    bool releasing_field : 1;
    bool in_table : 1;
    bool in_block : 1;
} Record;

extern Table ledger_records;

/* Keeps the work for one event constant, however many claims or slots an object has. */
#define MOST_CLAIMS_SEARCHED 16

static inline Record *
find_record(const void *object)
{
    return table_find(&ledger_records, object);
}

static inline PyObject *
record_object(const Record *record)
{
    return record->keyed.key;
}

static inline bool
made_since(const Claim *claim, uint32_t time)
{
    return (int32_t)(claim->time - time) >= 0;
}

static inline bool
never_stored(const Claim *debt)
{
    return debt->site != NULL && debt->site->never_stored &&
           !(debt->site->notes & SITE_NOTE_UNPINS);
}

Record *record_find_or_add(PyObject *object);
void record_discard_if_empty(Record *record);
/* Removes one reference's worth from the claim or debt at `link`, and returns a copy of it. */
Claim claim_take(Claim **link);
void claim_add(Claim **list, Claim fields);
