#include "references/uncounted.h"
#include "memory/heap.h"
#include "memory/objects.h"
#include "memory/stack.h"
#include "memory/units.h"
#include "references/blame.h"
#include "references/dict_entries.h"
#include "references/ledger.h"
#include "references/margins.h"
#include "references/story.h"
#include "references/tab.h"

/* What is known of a line that takes counts from dicts. */
typedef struct {
    Keyed keyed;
    bool is_suspected;
    /* One of its entries was counted again before it was dropped, so it is meant. */
    bool is_deliberate;
} Uncounter;

static Table uncounters = EMPTY_TABLE;

static Uncounter *
uncounter_at(Site *site)
{
    return table_find_or_add(&uncounters, site, sizeof(Uncounter));
}

static bool
is_known_mistake(const Site *site)
{
    return site == NULL || site->notes & SITE_NOTE_OVER_RELEASED;
}

/* Undoes the release, as the ledger does any that is bad. */
static void
give_count_back(DictEntry *entry)
{
    PyObject *object = record_object(entry->record);
    blame_uncounted_entry(object, entry->spent);
    Py_INCREF(object);
    dict_entry_end(entry);
}

/* One entry has proved the line a mistake, so no other object need die of it. */
static void
convict(PyObject *object, Deed spent)
{
    blame_uncounted_entry(object, spent);
    if (is_known_mistake(spent.site)) {
        return;
    }
    spent.site->notes |= SITE_NOTE_OVER_RELEASED;
    for (size_t bucket = 0; bucket < (size_t)1 << dict_entries.bits; bucket++) {
        for (Keyed *at = dict_entries.buckets[bucket], *next; at != NULL; at = next) {
            DictEntry *entry = (DictEntry *)at;
            next = at->next_in_bucket;
            if (entry->is_uncounted && entry->spent.site == spent.site &&
                is_live_object(record_object(entry->record))) {
                give_count_back(entry);
            }
        }
    }
}

void
uncounted_unpaid(Record *record, const Claim *debt)
{
    convict(record_object(record), (Deed){debt->site, debt->how});
}

/* Takes an increment that an earlier call left over, as the count of an entry. */
static bool
take_lost_increment(Record *record)
{
    for (Claim **lost = &record->lost; *lost != NULL; lost = &(*lost)->next) {
        if ((*lost)->how == STEP_ACQUIRED) {
            claim_take(lost);
            record->balance--;
            return true;
        }
    }
    return false;
}

/* The dict is about to release the entry's reference, or to pass it on. */
static void
entry_dropped(DictEntry *entry)
{
    Record *record = entry->record;
    PyObject *object = record_object(record);
    Deed spent = entry->spent;
    bool was_uncounted = entry->is_uncounted;
    dict_entry_end(entry);
    if (!was_uncounted) {
        return;
    }
    if (record->opaque || (record->claims == NULL && take_lost_increment(record))) {
        uncounter_at(spent.site)->is_deliberate = true;
    }
    else if (Py_REFCNT(object) == 0) {
        /* One count is for the dict to take, and one keeps it from deallocating the object again. */
        convict(object, spent);
        object->ob_refcnt = 2;
        blame_no_more(record);
    }
    else if (in_extension()) {
        /* The increment may yet follow. */
        uncounter_at(spent.site)->is_deliberate |= record->claims != NULL;
        tab_touch(record);
        record->balance--;
        claim_add(&record->debts, (Claim){.site = spent.site,
                                          .how = spent.how,
                                          .ending = ENDING_REPLACED,
                                          .ended_at = spent.site,
                                          .count = 1});
    }
    else if (margin_draw(record, FOR_GOOD)) {
        record->balance--;
    }
    else {
        convict(object, spent);
        Py_INCREF(object);
    }
    ledger_update(record);
}

static void
drop_sides(PyObject *dict, PyObject *key, Py_hash_t hash, enum Side first, bool by_identity)
{
    for (enum Side side = first; side < SIDES; side++) {
        DictEntry *entry = dict_entry_at(dict, key, hash, side, by_identity);
        if (entry != NULL) {
            entry_dropped(entry);
        }
    }
}

/* The interpreter calls this before it changes a dict that has had such an entry. */
static int
before_dict_changes(PyDict_WatchEvent event, PyObject *dict, PyObject *key,
                    PyObject *Py_UNUSED(value))
{
    if (dict_entries.count == 0) {
        return 0;
    }
    if (event == PyDict_EVENT_CLEARED || event == PyDict_EVENT_DEALLOCATED) {
        for (Py_ssize_t i = 0; i < dict_row_count(dict); i++) {
            DictRow row = dict_row(dict, i);
            drop_sides(dict, row.words[SIDE_KEY], row.hash, SIDE_KEY, true);
        }
    }
    else if (event == PyDict_EVENT_DELETED || event == PyDict_EVENT_MODIFIED) {
        PyObject *pending = PyErr_GetRaisedException();
        drop_sides(dict, key, PyObject_Hash(key),
                   event == PyDict_EVENT_DELETED ? SIDE_KEY : SIDE_VALUE, false);
        PyErr_SetRaisedException(pending);
    }
    return 0;
}

/* Returns the entry, unless the interpreter has no watcher to spare. */
static DictEntry *
watched(DictEntry *entry)
{
    static int watcher = -1;
    if (entry != NULL && watcher < 0) {
        PyObject *pending = PyErr_GetRaisedException();
        watcher = PyDict_AddWatcher(before_dict_changes);
        PyErr_SetRaisedException(pending);
    }
    if (entry != NULL && (watcher < 0 || PyDict_Watch(watcher, entry->dict) < 0)) {
        dict_entry_end(entry);
        return NULL;
    }
    return entry;
}

static bool
may_uncount(const Record *record, const Site *site)
{
    PyObject *object = record_object(record);
    if (is_known_mistake(site) || record->dead || record->opaque) {
        return false;
    }
    if (!is_immortal(object)) {
        return true;
    }
    /* Most dicts have None or a small number somewhere, and a static type is no dict's. */
    const Insertion *insertion = insertion_of(object);
    return (record->offered || (insertion && insertion->tab_serial == current_tab->serial)) &&
           !(shadow_marks(object) & MARK_EXTENSION);
}

/* Whether the object's death runs code that could remove an entry. */
static bool
death_runs_code(PyObject *object)
{
    PyTypeObject *type = Py_TYPE(object);
    return has_watched_destructor(type) || type->tp_finalize != NULL ||
           type->tp_flags & Py_TPFLAGS_HEAPTYPE || PyCapsule_CheckExact(object) ||
           (type->tp_weaklistoffset > 0 &&
            *(PyObject **)((char *)object + type->tp_weaklistoffset) != NULL);
}

static void
take_count(DictEntry *entry, const Claim *debt)
{
    Deed spent = blame_choose(entry->record, debt);
    Uncounter *uncounter = uncounter_at(spent.site);
    if (!uncounter->is_suspected || heap_marking_recent) {
        uncounter->is_suspected = true;
        blame_suspect_release(entry->record, debt);
    }
    dict_entry_uncount(entry, spent);
    entry->record->balance++;
}

void
uncounted_note_release(Record *record)
{
    PyObject *object = record_object(record);
    Claim *debt = record->debts;
    if (debt == NULL || !may_uncount(record, debt->site)) {
        return;
    }
    DictEntry *entry = dict_entry_offer_recent(record);
    if (entry == NULL && never_stored(debt) && !is_immortal(object)) {
        entry = dict_entry_offer_kept(record);
    }
    /* The last count can be no other than the entry's, and the object has to die of it at once. */
    if (watched(entry) && Py_REFCNT(object) - record->loans == 1 && death_runs_code(object)) {
        Claim taken = claim_take(&record->debts);
        take_count(entry, &taken);
        ledger_update(record);
    }
}

/* One reference may be both released and handed on, once a dict has been given the object. */
static Site *
release_since_insertion(PyObject *object)
{
    const Insertion *insertion = insertion_of(object);
    if (insertion == NULL || insertion->tab_serial != current_tab->serial) {
        return NULL;
    }
    const StoryEvent *release = story_latest(object, STEP_RELEASED, insertion->story_count);
    return release ? release->site : NULL;
}

bool
uncounted_pays(Record *record, const Claim *debt)
{
    PyObject *object = record_object(record);
    Claim release = {.site = debt->site, .how = STEP_RELEASED};
    if (debt->how != STEP_RELEASED) {
        release.site = release_since_insertion(object);
    }
    if (!may_uncount(record, release.site) ||
        (Py_REFCNT(object) <= record->loans && !death_runs_code(object))) {
        return false;
    }
    DictEntry *entry = record->offered ? record->offered : dict_entry_offer_recent(record);
    if (entry == NULL && !is_immortal(object)) {
        entry = dict_entry_offer_kept(record);
    }
    if (watched(entry) == NULL) {
        return false;
    }
    take_count(entry, &release);
    return true;
}

HOT void
uncounted_end_offers(Record *record)
{
    while (unlikely(record->offered != NULL)) {
        dict_entry_end(record->offered);
    }
}

/* What takes a freed object's place. A number or text can still be read, and so is copied. */
static PyObject *
stand_in_for(PyObject *dead)
{
    if (PyFloat_CheckExact(dead)) {
        return PyFloat_FromDouble(PyFloat_AS_DOUBLE(dead));
    }
    if (PyLong_CheckExact(dead)) {
        return _PyLong_Copy((PyLongObject *)dead);
    }
    if (PyBytes_CheckExact(dead)) {
        return PyBytes_FromStringAndSize(PyBytes_AS_STRING(dead), PyBytes_GET_SIZE(dead));
    }
    if (!PyUnicode_CheckExact(dead)) {
        return Py_None;
    }
    PyObject *copy = PyUnicode_FromKindAndData(PyUnicode_KIND(dead), PyUnicode_DATA(dead),
                                               PyUnicode_GET_LENGTH(dead));
    /* A dict takes it that the hash of its key is known. */
    return copy && PyObject_Hash(copy) != -1 ? copy : NULL;
}

static void
replace_dead(DictEntry *entry, PyObject *dead)
{
    PyObject **word = dict_entry_word(entry);
    PyObject *stand_in = stand_in_for(dead);
    if (word == NULL || stand_in == NULL) {
        cx_host_stop(NULL);
    }
    *word = stand_in;
    if (entry->side == SIDE_KEY) {
        Py_hash_t hash = (uintptr_t)entry->keyed.key ^ (uintptr_t)entry->dict;
        DictEntry *value = dict_entry_at(entry->dict, dead, hash, SIDE_VALUE, true);
        if (value != NULL) {
            value->key = stand_in;
        }
    }
}

void
uncounted_object_freed(Record *record)
{
    PyObject *object = record_object(record);
    while (record->uncounted != NULL) {
        Deed spent = record->uncounted->spent;
        replace_dead(record->uncounted, object);
        dict_entry_end(record->uncounted);
        convict(object, spent);
    }
    /* What the program makes of the stand-in is the same mistake. */
    note_damage();
    blame_no_more(record);
}

void
uncounted_judge_rest(bool completed)
{
    if (dict_entries.count == 0) {
        return;
    }
    FOR_EACH_IN_TABLE(Record, record, &ledger_records)
    {
        PyObject *object = record_object(record);
        while (record->uncounted != NULL && take_lost_increment(record)) {
            dict_entry_end(record->uncounted);
        }
        for (DictEntry *entry = record->uncounted; entry != NULL; entry = entry->next) {
            bool may_yet_go =
                Py_REFCNT(object) > 0 && (uncounter_at(entry->spent.site)->is_deliberate ||
                                          has_watched_destructor(Py_TYPE(object)));
            if (completed && !may_yet_go && !entry->is_reported && !record->opaque) {
                entry->is_reported = true;
                blame_uncounted_entry(object, entry->spent);
            }
        }
    }
}
