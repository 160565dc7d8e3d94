/* Bytes and text that are made for filling in have to be full when they reach Python. */
#include "abi/report.h"
#include "calls/entry.h"
#include "calls/handler.h"
#include "memory/objects.h"
#include "memory/unset.h"
#include "references/records.h"
#include "support/events.h"

#define MOST_TEXTS_FOLLOWED 8

/* The latest that the entry made for filling in. */
typedef struct {
    Note note;
    uint32_t count;
    struct {
        PyObject *object;
        Site *made_at;
    } texts[MOST_TEXTS_FOLLOWED];
} Unfilled;

static Pool unfilled_notes = {.record_size = sizeof(Unfilled)};

static void
follow_text(PyObject *object, Site *made_at)
{
    Unfilled *unfilled = find_or_add_note(current_entry, &unfilled_notes);
    uint32_t index = unfilled->count++ % MOST_TEXTS_FOLLOWED;
    unfilled->texts[index].object = object;
    unfilled->texts[index].made_at = made_at;
}

static void
poison_text(Call *call)
{
    PyObject *object = call->result.object;
    if (object != NULL && Py_REFCNT(object) == 1 &&
        (PyUnicode_Check(object) || call->args[0].pointer == NULL)) {
        Span content = content_of(object);
        unset_poison(content.start, content.size);
        follow_text(object, call->site);
    }
}
OBSERVE(fresh_text, "PyBytes_FromStringAndSize PyUnicode_New", NULL, poison_text);

static void
follow_resized(Call *call)
{
    PyObject *object = *call->args[0].objects;
    if (is_live_object(object) && Py_REFCNT(object) == 1) {
        /* The interpreter has written a terminator. */
        Span content = content_of(object);
        unset_lend(content.start + content.size);
        follow_text(object, call->site);
    }
}
OBSERVE(resized_text, "_PyBytes_Resize PyUnicode_Resize", NULL, follow_resized);

static void
lend_text(Call *call)
{
    Span content = content_of(call->args[0].object);
    unset_clear(content.start, content.size);
}
OBSERVE(filled_text, "PyUnicode_WriteChar PyUnicode_Fill PyUnicode_CopyCharacters", lend_text,
        NULL);

static __attribute__((noinline)) void
check_texts(const Unfilled *unfilled, Site *site, PyObject *result)
{
    for (size_t i = 0; i < Py_MIN(unfilled->count, MOST_TEXTS_FOLLOWED); i++) {
        PyObject *object = unfilled->texts[i].object;
        Record *record = find_record(object);
        if (!is_live_object(object) ||
            (object != result && Py_REFCNT(object) <= (record ? record->balance : 0))) {
            continue;
        }
        Span content = content_of(object);
        const char *unset = unset_find(content.start, content.size);
        if (unset != NULL && !current_segment->guessing && !current_segment->damaged) {
            Site *made_at = unfilled->texts[i].made_at;
            REPORT(unfilled_text, .site = object == result ? site : made_at, .object = object,
                   .offset = unset - content.start, .size = content.size, .made_at = made_at);
        }
        unset_clear(content.start, content.size);
    }
}

static inline HOT void
check_texts_filled(Entry *entry, Site *site, void *result)
{
    Unfilled *unfilled = find_note(entry, &unfilled_notes);
    if (unlikely(unfilled != NULL)) {
        check_texts(unfilled, site, result);
    }
}
LISTEN(entry_returned, check_texts_filled);
