#include "references/dict_entries.h"
#include "memory/objects.h"
#include "references/story.h"
#include "references/tab.h"

#define INSERTIONS_KEPT 16
#define MOST_KEPT_DICTS 32

Table dict_entries = EMPTY_TABLE;
static Pool dict_entry_pool = {.record_size = sizeof(DictEntry)};

/* What these point to may have died since, so each is only a place to look. */
static Insertion insertions[INSERTIONS_KEPT];
static PyObject *kept_dicts[MOST_KEPT_DICTS];
static uint32_t insertion_count, kept_dict_count;

static bool
is_kept_dict(PyObject *dict)
{
    Record *record = find_record(dict);
    return record != NULL && record->counted != NULL;
}

static void
note_kept_dict(PyObject *dict)
{
    for (size_t i = 0; i < MOST_KEPT_DICTS; i++) {
        if (kept_dicts[i] == dict) {
            return;
        }
    }
    /* A table that lasts should outlast the many that come and go with their instances. */
    for (size_t tried = 0; tried < MOST_KEPT_DICTS; tried++) {
        if (!is_kept_dict(kept_dicts[++kept_dict_count % MOST_KEPT_DICTS])) {
            break;
        }
    }
    kept_dicts[kept_dict_count++ % MOST_KEPT_DICTS] = dict;
}

void
insertion_note(PyObject *dict, void *key, PyObject *value)
{
    if (dict != insertions[insertion_count % INSERTIONS_KEPT].dict && is_kept_dict(dict)) {
        note_kept_dict(dict);
    }
    insertions[++insertion_count % INSERTIONS_KEPT] =
        (Insertion){dict, {key, value}, current_tab->serial, story.count};
}

static const Insertion *
next_insertion_of(const PyObject *object, uint32_t *back)
{
    while (*back < INSERTIONS_KEPT) {
        const Insertion *insertion = &insertions[(insertion_count - (*back)++) % INSERTIONS_KEPT];
        if (insertion->sides[SIDE_KEY] == object || insertion->sides[SIDE_VALUE] == object) {
            return insertion;
        }
    }
    return NULL;
}

const Insertion *
insertion_of(const PyObject *object)
{
    return next_insertion_of(object, &(uint32_t){0});
}

static void *
entry_table_key(PyObject *dict, Py_hash_t hash)
{
    return (void *)((uintptr_t)dict ^ hash);
}

DictEntry *
dict_entry_at(PyObject *dict, PyObject *key, Py_hash_t hash, enum Side side, bool by_identity)
{
    void *sought_key = entry_table_key(dict, hash);
    for (Keyed *at = *table_bucket(&dict_entries, sought_key); at; at = at->next_in_bucket) {
        DictEntry *entry = (DictEntry *)at;
        if (at->key == sought_key && entry->dict == dict && entry->side == side &&
            (entry->key == key ||
             (!by_identity && PyObject_RichCompareBool(entry->key, key, Py_EQ) > 0))) {
            return entry;
        }
    }
    return NULL;
}

static void
link_dict_entry(DictEntry *entry, DictEntry **list)
{
    if ((entry->next = *list) != NULL) {
        entry->next->link = &entry->next;
    }
    *(entry->link = list) = entry;
}

static void
unlink_dict_entry(DictEntry *entry)
{
    if ((*entry->link = entry->next) != NULL) {
        entry->next->link = entry->link;
    }
}

static DictEntry *
offer_row(Record *record, PyObject *dict, Py_ssize_t index)
{
    DictRow row = dict_row(dict, index);
    for (enum Side side = 0; side < SIDES; side++) {
        if (row.words[side] == record_object(record) &&
            !dict_entry_at(dict, row.words[SIDE_KEY], row.hash, side, true)) {
            DictEntry *entry = pool_take(&dict_entry_pool);
            *entry = (DictEntry){.keyed.key = entry_table_key(dict, row.hash),
                                 .record = record,
                                 .dict = dict,
                                 .key = row.words[SIDE_KEY],
                                 .side = side};
            table_add(&dict_entries, &entry->keyed);
            link_dict_entry(entry, &record->offered);
            return entry;
        }
    }
    return NULL;
}

/* The entry is mostly the newest, or in a walk over the dict the one after the last found. */
static DictEntry *
offer_from(Record *record, PyObject *dict)
{
    static Py_ssize_t last_found;
    Py_ssize_t count = is_live_object(dict) && PyDict_Check(dict) ? dict_row_count(dict) : 0;
    DictEntry *entry = count > 0 ? offer_row(record, dict, count - 1) : NULL;
    for (Py_ssize_t i = 0; entry == NULL && i < count; i++) {
        last_found = (last_found + 1) % count;
        entry = offer_row(record, dict, last_found);
    }
    return entry;
}

DictEntry *
dict_entry_offer_recent(Record *record)
{
    uint32_t back = 0;
    for (const Insertion *at; (at = next_insertion_of(record_object(record), &back)) != NULL;) {
        DictEntry *entry = offer_from(record, at->dict);
        if (entry != NULL) {
            return entry;
        }
    }
    return NULL;
}

DictEntry *
dict_entry_offer_kept(Record *record)
{
    DictEntry *entry = NULL;
    for (size_t i = 0; entry == NULL && i < MOST_KEPT_DICTS; i++) {
        entry = is_kept_dict(kept_dicts[i]) ? offer_from(record, kept_dicts[i]) : NULL;
    }
    return entry;
}

void
dict_entry_uncount(DictEntry *entry, Deed spent)
{
    unlink_dict_entry(entry);
    link_dict_entry(entry, &entry->record->uncounted);
    entry->is_uncounted = true;
    entry->spent = spent;
}

void
dict_entry_end(DictEntry *entry)
{
    unlink_dict_entry(entry);
    table_remove(&dict_entries, &entry->keyed);
    pool_return(&dict_entry_pool, entry);
}

PyObject **
dict_entry_word(const DictEntry *entry)
{
    for (Py_ssize_t i = dict_row_count(entry->dict); i-- > 0;) {
        PyObject **words = dict_row(entry->dict, i).words;
        if (words[SIDE_KEY] == entry->key) {
            return &words[entry->side];
        }
    }
    return NULL;
}
