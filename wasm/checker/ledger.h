/* The ledger: which references the extension holds, and why.
 *
 * Each reference that the extension acquires is a *claim*. A claim ends when the reference is
 * released, given to a stealing call or returned; or it moves into a *slot*, a word of lasting
 * memory where the extension stored the pointer, and comes out again when that word is overwritten
 * or freed. A slot without a claim is *loose*: a pointer stored on purpose without a count, or the
 * stale one that a pop leaves behind. Giving up a reference without a claim makes a *debt*.
 *
 * Correct code may do these in any order, so nothing is judged until the call from the interpreter
 * returns and the record is *settled*. Then debts take up what claims and slots there are, and a
 * debt left over is an over-release. A claim left over is *lost*. It is a leak only if no later
 * call releases it and no pointer to the object turns up in the extension's memory; see leaks.c.
 *
 * Which of an object's slots have the counts is a guess, since references are all alike and words
 * also change unseen. Where a guess could be wrong the record gets a *doubt*, which excuses one count
 * lost from a slot.
 *
 * While debts exceed all that could pay them, the ledger *lends* the object the difference. That
 * keeps it alive through an over-release, and is taken back as soon as the code pays up. */
#pragma once

#include "containers.h"

/* How a claim came out of a slot. */
enum Ending { NEVER_IN_SLOT, ENDED_OVERWRITTEN, ENDED_WITH_HOLDER, ENDED_REPLACED };

/* Claims and debts alike. */
typedef struct Claim {
    struct Claim *next;
    /* Where it was made, or the call of the helper that returned it. */
    Site *site;
    /* The call that first produced the reference. */
    Site *origin;
    /* "new", "acquired", "buffer", "item", "member", "type"; "released", "stolen", "returned". */
    const char *how;
    uint16_t ending;
    union {
        /* With an ending: the slot's offset in the holder that was freed. */
        uint16_t field;
        /* Without: the depth of the call that got it as a result and alone can reach it, or 0. */
        uint16_t depth;
    };
    Site *ended_at;
    uint32_t time;
    uint32_t count;
} Claim;

typedef struct Link {
    struct Link *next, *previous;
} Link;

typedef struct Record {
    Keyed keyed;
    /* In the list of the outermost entry that touched it, until that is settled. */
    Link touched;
    Claim *claims, *debts, *lost;
    struct Slot *counted, *loose;
    /* Claims, counted slots, lost and possible references, less debts. */
    int32_t balance;
    int32_t loans;
    /* References that the extension may have come by unseen, for this entry or for good. */
    uint32_t possible, spare;
    /* How many of the counts in its slots may not be real, and so are no leak if they are lost. */
    uint32_t doubts;
    /* How often the interpreter was given the pointer to keep, as in a capsule. */
    uint32_t kept;
    /* What took the count from a slot that has gone in this entry, or where it was stored without. */
    Site *spent_at, *stored_at;
    const char *spent_how;
    /* The likeliest mistake among the debts that a slot has paid, and how often. */
    Site *taker;
    uint16_t taken;
    uint8_t taker_guilt;
    bool dead : 1;
    /* Something was done to its count that cannot be followed. */
    bool opaque : 1;
    /* The release that comes next is of a slot's count, so it leaves the claims alone. */
    bool releasing_field : 1;
    bool in_table : 1;
    bool in_block : 1;
} Record;

static inline bool
made_since(const Claim *claim, uint32_t time)
{
    return (int32_t)(claim->time - time) >= 0;
}

static inline bool
never_stored(const Claim *debt)
{
    return debt->site != NULL && debt->site->never_stored && !(debt->site->notes & SITE_UNPINS);
}

extern Table ledger_records;
/* Compared by address. */
extern const char HOW_ACQUIRED[], HOW_BUFFER[], HOW_RELEASED[], HOW_STOLEN[], HOW_RETURNED[];

static inline PyObject *
record_object(const Record *record)
{
    return record->keyed.key;
}

void ledger_start(void);
/* Finds or makes the object's record, and puts it down for settling. */
Record *ledger_record(PyObject *object);
void ledger_touch(Record *record);
/* Adjusts the loan, and frees the record if it is empty. The object may die of it. */
void ledger_update(Record *record);

/* Removes one reference's worth from the claim or debt at `link`, and returns a copy of it. */
Claim claim_take(Claim **link);
void claim_add(Claim **list, Claim fields);
/* The claim that code at `site` most likely means, if it has one. */
Claim **ledger_choose(Record *record, const Site *site);
/* Adds a claim, unless it pays a debt at once. */
void ledger_gain(Record *record, Claim claim);

void ledger_acquire(Site *site, PyObject *object, const char *how);
/* The same for the result of a call, which is lost if the caller returns without passing it on. */
void ledger_acquire_result(Site *site, PyObject *object);
/* The pointer is stored in a variable that may be a caller's. */
void ledger_pass_on(void *pointer);
/* Call it before the count goes down. With `protect`, a debt gets its loan at once. */
void ledger_give(Site *site, PyObject *object, const char *how, bool protect);
/* Gives up a claim if there is one; without one, nothing is wrong. */
void ledger_give_if_held(Site *site, PyObject *object, const char *how);
void ledger_may_hold(PyObject *object);
void ledger_kept(PyObject *object);
void ledger_lose_track(PyObject *object);
/* The count really goes down, and the object is freed if that was the last. */
void ledger_drop_count(PyObject *object, Py_ssize_t amount);
int32_t ledger_loans(PyObject *object);
/* Lends to the debts that were made without protection, before anything can free their objects. */
void ledger_protect_debts(void);

/* settle.c */
/* How many claims have been lost since a forced failure's attempt began. */
extern uint32_t ledger_recent_losses;
void ledger_settle(Link *touched);
void ledger_object_died(PyObject *object);

/* blame.c */
/* The debt takes the slot's count, and is remembered in case that proves a mistake. */
void spend_on_trust(struct Slot *slot, const Claim *debt);
void report_over_release(Record *record, const Claim *debt);
/* As "lost" while its story is fresh, and as a "leak" once that is certain. */
void report_claim(const char *problem, PyObject *object, const Claim *claim);
/* What took a slot's count on trust, and so may be why the object died early. */
Site *ledger_taker(PyObject *object);
/* Reports an earlier over-release, if one explains why the object now in use is dead. */
bool ledger_explain_death(PyObject *object, Site *site, const char *use);
