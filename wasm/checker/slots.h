/* Slots: words of lasting memory where the extension stored an object pointer. See ledger.h. */
#pragma once

#include "entries.h"
#include "frames.h"
#include "heap.h"
#include "ledger.h"

/* A field further into an object than this is taken for the interpreter's, which is lenient. */
#define MOST_FIELD_OFFSET 4096

typedef struct Slot {
    Keyed keyed;
    Record *record;
    /* In the record's list of counted or of loose slots. */
    struct Slot *next, **link;
    Site *stored_at;
    /* While it is counted, the claim in it. */
    Site *acquired_at, *origin;
    const char *how;
    /* Once it is loose again, what took its count. */
    Site *spent_at;
    const char *spent_how;
    /* The entry in which it last changed. */
    uint32_t entry;
    bool counted;
    /* In the interpreter's memory, such as a list's items, where it may be released unseen. */
    bool foreign;
} Slot;

/* Whether it last changed during the current entry. */
static inline bool
slot_is_fresh(const Slot *slot)
{
    return slot->entry >= current_entry->serial;
}

static inline uint8_t
slot_mark(const void *address)
{
    return (uintptr_t)address % GRANULE ? MARK_SLOT_HIGH : MARK_SLOT_LOW;
}

static inline bool
can_be_slot(void **address)
{
    return (uintptr_t)address % sizeof(void *) == 0 && !is_on_stack(address);
}

void slots_start(void);
Slot *slot_at(const void *address);
void slot_count(Slot *slot, const Claim *claim);
void slot_spend(Slot *slot, const Claim *debt);

/* What becomes of the count in a slot that ends. */
enum Fate { FATE_CLAIMED, FATE_POSSIBLE, FATE_SPARE, FATE_INTERPRETERS };

void slot_place(Slot *slot, void *address);
void slot_displace(Slot *slot);
Slot *current_slot(void **address);
Record *end_slot(Slot *slot, enum Fate fate, Site *site, const void *freed_holder);
Record *overwrite_slot(Slot *slot, Site *site);

/* Writes a pointer for the extension. */
void slots_store(Site *site, void **address, void *value);
/* Around a call that writes a pointer into the extension's memory. */
void slots_before_write(void **address);
void slots_after_write(Site *site, void **address);
/* The reference in the word is about to be taken by the interpreter; it becomes a claim. */
void slots_take(Site *site, void **address);
/* The interpreter's own rules now apply to the word. */
void slots_forget(void **address);
/* The interpreter put an owned reference in a field. */
void slots_adopt(Site *site, PyObject **address);

/* slot_ranges.c */
/* Makes the copy and returns true, if it involves references. */
bool slots_copy(Site *site, void *target, const void *source, size_t size);
void slots_clear(Site *site, void *start, size_t size);
void slots_moved(char *from, char *to, size_t size);
/* `block` is NULL for memory that the checker did not allocate. */
void slots_freed(void *start, size_t size, Block *block);
/* The extension frees memory itself, so the references that others put there were its to release. */
void slots_credit_unknown(Block *block);
