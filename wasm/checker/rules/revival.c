/* An object that is being deallocated may not be handed out again. Its death runs finalizers, and
 * they can reach it through any pointer that was not cleared first. */
#include "abi/report.h"
#include "calls/entry.h"
#include "calls/handler.h"
#include "memory/blocks.h"
#include "memory/objects.h"
#include "memory/units.h"
#include "references/ledger.h"
#include "references/slots.h"
#include "support/events.h"

/* The object that is about to be freed though others have references to it. */
static PyObject *escaped;

/* The release that the object is dying of, if that left the pointer where it was. */
static Site *
early_release_of(const Record *record)
{
    for (const Claim *debt = record ? record->debts : NULL; debt != NULL; debt = debt->next) {
        for (const Entry *entry = current_entry; entry->outer; entry = entry->outer) {
            if (site_at(entry->segment.depth) == debt->site && debt->site != NULL) {
                return debt->site;
            }
        }
        if (debt->site != NULL && in_extension() && !call_stack.inside &&
            site_at(call_stack.depth) == debt->site) {
            return debt->site;
        }
    }
    return NULL;
}

/* What the object's deallocator is doing, if that has led to other code. */
static Site *
teardown_site_of(const PyObject *object)
{
    for (const Entry *entry = current_entry; entry != NULL; entry = entry->outer) {
        if (entry->dying == object) {
            return site_at(entry->segment.depth + 1);
        }
    }
    return NULL;
}

/* Reports it, and says so, if the object has been reached in the middle of its death. */
static bool
report_revival(PyObject *object, Site *used_at, enum Step use)
{
    Record *record = find_record(object);
    Site *release = early_release_of(record), *teardown = teardown_site_of(object);
    Block *block = block_of_object(object);
    /* One that its deallocator has left on a free list is there to be used again. */
    if (teardown == NULL && (release == NULL || (block != NULL && block->abandoned))) {
        return false;
    }
    Site *stored_at = record && record->loose ? record->loose->stored_at : NULL;
    if (block != NULL && block->blamed) {
        return true;
    }
    if (release != NULL && (teardown == NULL || stored_at == NULL)) {
        REPORT(released_too_early, .site = release, .object = object, .used_at = used_at,
               .use = use);
    }
    else {
        REPORT(dying_object_found, .site = teardown, .object = object, .used_at = used_at,
               .stored_at = stored_at);
    }
    if (block != NULL) {
        block->blamed = true;
    }
    note_damage();
    return true;
}

static void
judge_dying_object(Site *site, PyObject *object, enum Step use, bool *is_revived)
{
    /* A deallocator may do as it likes with its own object, and any may look at another that is
     * dying. A dict's entry that has no count needs one before it can be removed. */
    Record *record = find_record(object);
    bool is_looking = use == STEP_PASSED && current_tab->purpose != PURPOSE_RESULT;
    bool may_be_delisting = record && (record->uncounted || record->opaque);
    if (current_entry->boundary->dying != object && !is_looking && !may_be_delisting) {
        *is_revived = report_revival(object, site, use);
    }
    /* Nothing can keep it from a call that steals, so it has to outlast its own death. */
    if (*is_revived && use == STEP_STOLEN) {
        ledger_lose_track(object);
        object->ob_refcnt = Py_REFCNT(Py_None);
        escaped = object;
    }
}
LISTEN(countless_object_used, judge_dying_object);

static descrgetfunc usual_member_get;

/* A member's value has the field's count beside the new one, unless the field's is gone. */
static PyObject *
get_member_unless_dying(PyObject *member, PyObject *holder, PyObject *type)
{
    PyObject *value = usual_member_get(member, holder, type);
    if (value != NULL && Py_REFCNT(value) == 1 && in_extension() &&
        (early_release_of(find_record(value)) || teardown_site_of(value))) {
        value->ob_refcnt = 0;
        if (report_revival(value, NULL, STEP_RETURNED)) {
            return Py_None;
        }
        value->ob_refcnt = 1;
    }
    return value;
}

/* Others still point to the freed object, so it becomes a bare one that lasts for good. */
static void
embalm(PyObject *object, Block *block)
{
    object->ob_refcnt = Py_REFCNT(Py_None);
    object->ob_type = &PyBaseObject_Type;
    block->recorded = block->blamed = true;
    note_damage();
}

/* The references to a deallocator's object that other code has taken meanwhile. */
typedef struct {
    Note note;
    Py_ssize_t count_before, taken;
    Site *taken_at;
    bool had_weak_references;
    /* Code that the deallocator ran has set the count, which so says nothing. */
    bool is_count_set;
} Escape;

static Pool escape_notes = {.record_size = sizeof(Escape)};

/* The counts that are not the extension's own. */
static Py_ssize_t
others_count(PyObject *object)
{
    const Record *record = Py_REFCNT(object) != 0 ? find_record(object) : NULL;
    return Py_REFCNT(object) - (record ? record->balance + record->loans : 0);
}

static __attribute__((noinline)) void
count_before(Entry *entry)
{
    if (looks_like_object(entry->dying) && (Py_REFCNT(entry->dying) != 0 || entry->notes)) {
        Escape *escape = Py_REFCNT(entry->dying) != 0 ? find_or_add_note(entry, &escape_notes)
                                                      : find_note(entry, &escape_notes);
        if (escape != NULL) {
            escape->count_before = others_count(entry->dying);
        }
    }
}

static __attribute__((noinline)) void
count_after(Entry *entry, PyObject *result)
{
    PyObject *object = entry->dying;
    Escape *escape = find_note(entry, &escape_notes);
    if (!looks_like_object(object) || (escape == NULL && Py_REFCNT(object) == 0)) {
        return;
    }
    escape = find_or_add_note(entry, &escape_notes);
    Py_ssize_t taken = others_count(object) - escape->count_before - (result == object);
    if (taken > 0 && escape->taken <= 0) {
        Py_ssize_t offset = Py_TYPE(object)->tp_weaklistoffset;
        escape->taken_at = site_at(entry->segment.depth + 1);
        escape->had_weak_references = offset != 0 && *(PyObject **)((char *)object + offset);
    }
    escape->taken += taken;
}

/* The release that took a field's count, if an outer entry is still in the middle of it. */
static Site *
field_release_of(const Record *record)
{
    Deed spent = record->loose ? record->loose->spent : record->clues.spent;
    for (const Entry *entry = current_entry; entry->outer; entry = entry->outer) {
        if (spent.how == STEP_RELEASED && site_at(entry->segment.depth) == spent.site) {
            return spent.site;
        }
    }
    return early_release_of(record);
}

/* Py_CLEAR and Py_SETREF take the pointer out first, and the ledger then forgets the field. */
static struct {
    uintptr_t inverted_object;
    uint32_t segment;
    Site *release;
} taken_out;

static __attribute__((noinline)) void
note_taken_out(void **address)
{
    const Slot *slot = slot_at(address);
    Site *release = slot ? field_release_of(slot->record) : NULL;
    if (release != NULL) {
        taken_out.inverted_object = ~(uintptr_t)record_object(slot->record);
        taken_out.segment = current_segment->number;
        taken_out.release = release;
    }
}

static inline HOT void
before_store(Site *Py_UNUSED(site), void **address, void *Py_UNUSED(value))
{
    if (unlikely(current_segment->depth > 0)) {
        note_taken_out(address);
    }
}
LISTEN(pointer_storing, before_store);

/* Its finalizer has called back, and the pointer that was left is about to be released again. While
 * a finalizer runs, the object has a count, which that release must not take. */
static __attribute__((noinline)) void
check_not_released_again(Site *site, PyObject *object)
{
    const Record *record = find_record(object);
    if (!Py_TYPE(object)->tp_finalize || (record && (record->balance > 0 || record->opaque))) {
        return;
    }
    bool was_taken_out = taken_out.inverted_object == ~(uintptr_t)object &&
                         taken_out.segment == current_segment->number;
    Site *release = was_taken_out ? taken_out.release : record ? field_release_of(record) : NULL;
    if (release != NULL) {
        REPORT(released_too_early, .site = release, .object = object, .used_at = site,
               .use = STEP_RELEASED);
        note_damage();
        ledger_lose_track(object);
        Py_INCREF(object);
    }
}

static inline HOT void
before_release(Site *site, PyObject *object)
{
    if (unlikely(current_segment->depth > 0)) {
        check_not_released_again(site, object);
    }
    if (unlikely(usual_member_get == NULL)) {
        usual_member_get = PyMemberDescr_Type.tp_descr_get;
        PyMemberDescr_Type.tp_descr_get = get_member_unless_dying;
    }
    if (unlikely(current_entry->dying != NULL)) {
        count_before(current_entry);
    }
}
LISTEN(releasing, before_release);

/* The interpreter reads a member without its descriptor in code that has run often. */
static __attribute__((noinline)) void
check_none_kept(Site *site, PyObject *object)
{
    Block *block = block_of_object(object);
    Record *record = find_record(object);
    if (block != NULL && block->freed && !block->blamed && record != NULL && record->loose &&
        PyType_IS_GC(Py_TYPE(object)) && !has_watched_destructor(Py_TYPE(object))) {
        REPORT(released_too_early, .site = site, .object = object, .used_at = NULL,
               .use = STEP_RETURNED);
        record->in_block = false;
        embalm(object, block);
    }
}

static inline HOT void
after_last_release(Site *site, PyObject *object)
{
    if (unlikely(Py_REFCNT(object) != 0)) {
        check_none_kept(site, object);
    }
    if (unlikely(current_entry->dying != NULL) && current_entry->dying != object) {
        count_after(current_entry, NULL);
    }
}
LISTEN(last_released, after_last_release);

/* One that only sets the count is the deallocator's own doing, and so is a call of its own code. */
static inline bool
may_take_dying(const Call *call)
{
    return unlikely(current_entry->dying != NULL) && !(call->api->flags & API_LIBC) &&
           strcmp(call->api->handler_name, "set_count") != 0 &&
           strcmp(call->api->handler_name, "made_alive") != 0;
}

static inline HOT void
before_call_in_teardown(Call *call)
{
    if (may_take_dying(call)) {
        count_before(current_entry);
    }
}
LISTEN(call_starting, before_call_in_teardown);

static inline HOT void
after_call_in_teardown(Call *call)
{
    if (may_take_dying(call)) {
        count_after(current_entry, call->api->result == RESULT_NEW ? call->result.object : NULL);
    }
}
LISTEN(call_returned, after_call_in_teardown);

static void
note_count_set(Call *call)
{
    for (Entry *entry = current_entry->outer; entry != NULL; entry = entry->outer) {
        if (entry->dying == call->args[0].object) {
            ((Escape *)find_or_add_note(entry, &escape_notes))->is_count_set = true;
        }
    }
}
OBSERVE(counts_of_dying, "Py_SET_REFCNT", note_count_set, NULL);

static void
check_none_taken(Entry *entry, Site *site)
{
    Escape *escape = find_note(entry, &escape_notes);
    Block *block = block_of_object(entry->dying);
    if (escape != NULL && escape->taken > 0 && !escape->is_count_set) {
        if (!block->blamed) {
            REPORT(dying_object_kept, .site = escape->taken_at, .object = entry->dying,
                   .freed_at = site, .by_weak_reference = escape->had_weak_references);
        }
        escaped = entry->dying;
    }
}
LISTEN(dying_object_freeing, check_none_taken);

static inline HOT void
embalm_escaped(Block *block)
{
    if (unlikely(escaped != NULL) && block == block_of_object(escaped)) {
        Record *record = find_record(escaped);
        if (record != NULL) {
            record->in_block = false;
        }
        embalm(escaped, block);
        escaped = NULL;
    }
}
LISTEN(block_freed, embalm_escaped);
