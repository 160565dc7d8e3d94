/* Finding the dict entries that point to an object. uncounted.h says what they are for. */
#pragma once

#include "references/records.h"
#include "support/dicts.h"

/* One side of one entry. It holds no reference, and ends before the entry does. */
typedef struct DictEntry {
    Keyed keyed;
    Record *record;
    /* In the record's list of offered or of uncounted entries. */
    struct DictEntry *next, **link;
    PyObject *dict, *key;
    enum Side side;
    bool is_uncounted;
    bool is_reported;
    /* What gave up its count. */
    Deed spent;
} DictEntry;

/* A call by which the extension filled an entry. */
typedef struct {
    PyObject *dict;
    void *sides[SIDES];
    uint32_t tab_serial;
    /* How many steps the story had. */
    uint32_t story_count;
} Insertion;

extern Table dict_entries;

void insertion_note(PyObject *dict, void *key, PyObject *value);
/* The latest that had the object on either side, if it was lately. */
const Insertion *insertion_of(const PyObject *object);

/* Each adds to the record's offered entries one that has its count, and returns NULL if there is
 * none: of the dicts that the object was lately put in, or of those that the extension keeps. */
DictEntry *dict_entry_offer_recent(Record *record);
DictEntry *dict_entry_offer_kept(Record *record);

void dict_entry_uncount(DictEntry *entry, Deed spent);
void dict_entry_end(DictEntry *entry);
/* With `by_identity`, `key` is the very object in the dict, and no code is run to compare it. */
DictEntry *dict_entry_at(PyObject *dict, PyObject *key, Py_hash_t hash, enum Side side,
                         bool by_identity);
/* The word of the dict's that points to the object. */
PyObject **dict_entry_word(const DictEntry *entry);
