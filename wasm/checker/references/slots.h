/* Following the pointers that the extension stores. records.h says what a slot is. */
#pragma once

#include "memory/locals.h"
#include "references/records.h"
#include "support/shadow.h"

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

Slot *slot_at(const void *address);
void slot_count(Slot *slot, const Claim *claim);
void slot_spend(Slot *slot, const Claim *debt);

/* What becomes of the count in a slot that ends. */
enum Fate {
    FATE_CLAIMED,
    /* The extension may take it in this entry. */
    FATE_OFFERED,
    /* The word was changed unseen, so the reference may be anywhere. */
    FATE_UNKNOWN,
    FATE_INTERPRETERS,
};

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
