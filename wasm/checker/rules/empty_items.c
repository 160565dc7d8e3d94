/* A new list or tuple has empty items, all of which have to be filled before Python code sees it. */
#include "abi/report.h"
#include "calls/entry.h"
#include "calls/handler.h"
#include "memory/objects.h"
#include "support/events.h"
#include "support/interpreter.h"

#define MOST_SEQUENCES_FOLLOWED 12
/* How deep in a result, and among how many of its items, one with an empty item is looked for. */
#define MOST_DEPTH 4
#define MOST_ITEMS_SEARCHED 100000

typedef struct {
    PyObject *sequence;
    Site *made_at;
} Made;

/* The sequences that an entry has made, and may not have filled yet. */
typedef struct {
    Note note;
    uint32_t count;
    Made made[MOST_SEQUENCES_FOLLOWED];
} Unfinished;

static Pool unfinished_notes = {.record_size = sizeof(Unfinished)};

static bool
is_sequence(PyObject *object)
{
    return is_live_object(object) && (PyList_Check(object) || PyTuple_Check(object));
}

/* -1 if there is none. From the end, where one that is being filled shows it at once. */
static Py_ssize_t
last_empty_item(PyObject *object)
{
    Py_ssize_t index = is_sequence(object) ? Py_SIZE(object) : 0;
    if (index > 0 &&
        !shadow_allows(PySequence_Fast_ITEMS(object) + index - 1, sizeof(PyObject *))) {
        return -1;
    }
    while (--index >= 0 && PySequence_Fast_ITEMS(object)[index] != NULL) {
    }
    return index;
}

static void
forget_finished(Unfinished *unfinished)
{
    uint32_t kept = 0;
    for (uint32_t i = 0; i < unfinished->count; i++) {
        if (last_empty_item(unfinished->made[i].sequence) >= 0) {
            unfinished->made[kept++] = unfinished->made[i];
        }
    }
    unfinished->count = kept;
}

static void
follow_sequence(Call *call)
{
    if (call->result.object == NULL || call->args[0].integer <= 0) {
        return;
    }
    Unfinished *unfinished = find_or_add_note(current_entry, &unfinished_notes);
    if (unfinished->count == MOST_SEQUENCES_FOLLOWED) {
        forget_finished(unfinished);
    }
    if (unfinished->count < MOST_SEQUENCES_FOLLOWED) {
        unfinished->made[unfinished->count++] = (Made){call->result.object, call->site};
    }
}
OBSERVE(new_sequence, "PyList_New PyTuple_New", NULL, follow_sequence);

static bool
leads_to(PyObject *from, PyObject *sought, int depth, int *budget)
{
    if (from == sought || depth == MOST_DEPTH || --*budget < 0 || !is_live_object(from)) {
        return from == sought;
    }
    PyObject *item;
    for (Py_ssize_t i = 0;
         PyDict_Check(from) && *budget > 0 && PyDict_Next(from, &i, NULL, &item);) {
        if (leads_to(item, sought, depth + 1, budget)) {
            return true;
        }
    }
    for (Py_ssize_t i = 0; is_sequence(from) && *budget > 0 && i < Py_SIZE(from); i++) {
        if (leads_to(PySequence_Fast_ITEMS(from)[i], sought, depth + 1, budget)) {
            return true;
        }
    }
    return false;
}

/* None takes the empty places, so that the program can go on. */
static void
check_reached_from(Unfinished *unfinished, Site *site, PyObject *object, int depth)
{
    for (uint32_t i = 0; i < unfinished->count; i++) {
        PyObject *sequence = unfinished->made[i].sequence;
        int budget = MOST_ITEMS_SEARCHED;
        if (!leads_to(object, sequence, depth, &budget) || last_empty_item(sequence) < 0) {
            continue;
        }
        Py_ssize_t empty = 0;
        for (Py_ssize_t at = 0; at < Py_SIZE(sequence); at++) {
            PyObject **item = &PySequence_Fast_ITEMS(sequence)[at];
            empty += *item == NULL;
            *item = *item ? *item : Py_None;
        }
        /* A failure that was ignored is the mistake, and is reported as such. */
        if (pending_exception() == NULL) {
            REPORT_BAD_VALUE(empty_items, .site = site, .object = sequence, .empty = empty,
                             .size = Py_SIZE(sequence), .made_at = unfinished->made[i].made_at);
        }
    }
}

static inline HOT void
check_result_filled(Entry *entry, Site *site, void *result)
{
    Unfinished *unfinished = find_note(entry, &unfinished_notes);
    if (unlikely(unfinished != NULL) && entry->function->signature[0] == 'p' && entry->roles) {
        forget_finished(unfinished);
        check_reached_from(unfinished, site, result, 0);
    }
}
LISTEN(entry_returned, check_result_filled);

/* Only the arguments themselves, and those in a tuple of them: calls are too many for a search. */
static void
check_arguments_filled(Call *call)
{
    Unfinished *unfinished = find_note(current_entry, &unfinished_notes);
    for (uint32_t i = 1; unfinished != NULL && i < call->count; i++) {
        PyObject *argument = call->shape[i + 1] == 'p' ? call->args[i].object : NULL;
        bool may_hold_arguments = i == 1 && is_live_object(argument) && PyTuple_Check(argument) &&
                                  Py_SIZE(argument) <= MOST_SEQUENCES_FOLLOWED;
        check_reached_from(unfinished, call->site, argument, MOST_DEPTH - may_hold_arguments);
    }
}
OBSERVE(python_call,
        "PyObject_Call PyObject_CallObject PyObject_CallOneArg PyObject_CallFunction "
        "PyObject_CallMethod PyObject_CallFunctionObjArgs PyObject_CallMethodObjArgs",
        check_arguments_filled, NULL);
