/* Entries: the calls from the interpreter into the extension that are under way. */
#pragma once

#include "memory/stack.h"
#include "references/tab.h"

/* What a rule keeps about one entry starts with this. */
typedef struct Note {
    struct Note *next;
    /* Where it came from, which also says what kind of note it is. */
    Pool *kind;
} Note;

typedef struct Entry {
    /* NULL only for the root, which stands for "no call is under way". */
    struct Entry *outer;
    /* What the layers below know of it. */
    Segment segment;
    Tab tab;
    Function *function;
    void **args;
    uint16_t roles;
    void *returned;
    /* How many blocks the extension had been given when it began. */
    uint32_t blocks_before;
    /* The same for the story's events. */
    uint32_t steps_before;
    /* The entry that forced failures are retried from: this one, or the one that it works for. */
    struct Entry *boundary;
    uint32_t ordinal;
    uint32_t fallible_calls;
    PyObject *pending_before;
    /* The call that set the exception now pending, and whether that was its purpose. */
    Site *raised_at;
    bool raised_on_purpose;
    bool called_slot;
    /* For a deallocator: its object. */
    PyObject *dying;
    /* How many instances of its type the same function was already tearing down. */
    uint32_t outer_type_claims;
    Note *notes;
} Entry;

extern Entry *current_entry;

void entries_start(void);
Entry *entry_open(Function *function, void **args);
void entry_close(void);

/* The entry's note from that pool, or NULL. */
static inline void *
find_note(const Entry *entry, const Pool *kind)
{
    Note *note = entry->notes;
    while (note != NULL && note->kind != kind) {
        note = note->next;
    }
    return note;
}

/* The same, but a zeroed one is added if there is none. It lasts as long as the entry. */
void *find_or_add_note(Entry *entry, Pool *kind);
