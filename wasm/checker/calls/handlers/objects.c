/* Functions and macros that do to objects what the table's vocabulary cannot say. */
#include "abi/report.h"
#include "calls/handler.h"
#include "calls/roles.h"
#include "memory/access.h"
#include "memory/heap.h"
#include "memory/objects.h"
#include "memory/stack.h"
#include "references/ledger.h"
#include "references/slots.h"
#include "references/tab.h"

static bool
increment(Call *call)
{
    bool null_is_valid =
        strstr(call->api->name, "XNew") || strcmp(call->api->name, "Py_IncRef") == 0;
    call->result.object = cx_incref(call->site, call->args[0].object, null_is_valid);
    return false;
}

/* It is for objects that may be dying, so it is no mistake to give it one. */
static void
maybe_incremented(Call *call)
{
    if (call->result.integer != 0) {
        ledger_acquire(call->site, call->args[0].object, STEP_ACQUIRED);
    }
}

static bool
decrement(Call *call)
{
    cx_decref(call->site, call->args[0].object, call->api->name[0] != '_');
    return false;
}

static bool
set_count(Call *call)
{
    ledger_lose_track(call->args[0].object);
    return true;
}

static void
made_alive(Call *call)
{
    ledger_acquire(call->site, call->args[0].object, STEP_NEW);
}

/* The block is an object now, so the ledger answers for it. */
static void
initialised(Call *call)
{
    roles_of_instance(call->result.object);
    Block *block = block_at(call->result.pointer);
    if (block != NULL && block->by_extension && block->family == FAMILY_OBJECT) {
        heap_take_from_extension(block);
    }
}

/* PyObject_New leaves the fields as they were; here they would always happen to be NULL. */
static void
left_uninitialised(Call *call)
{
    PyObject *object = call->result.object;
    roles_of_instance(object);
    size_t header = call->count > 1 ? sizeof(PyVarObject) : sizeof(PyObject);
    if (object != NULL && (size_t)Py_TYPE(object)->tp_basicsize > header) {
        memset((char *)object + header, UNINITIALISED_BYTE, Py_TYPE(object)->tp_basicsize - header);
    }
}

static void
got_module_state(Call *call)
{
    Block *block = block_at(call->result.pointer);
    if (block != NULL && !(shadow_marks(block_data(block)) & MARK_EXTENSION)) {
        shadow_mark_extension(block_data(block), block->size, true);
    }
}

/* The entry in which the extension last set a sequence's size itself. */
static uint32_t resized_in_entry;

/* A list has room past its end, where a redzone cannot be. Returns the address to read. */
CX_EXPORT PyObject **
cx_list_item(Site *site, PyListObject *list, PyObject **item)
{
    static PyObject *stand_in;
    Py_ssize_t index = item - list->ob_item;
    if (likely((size_t)index < (size_t)Py_SIZE(list)) || !looks_like_object(list) ||
        !PyList_Check(list) || resized_in_entry == current_tab->serial) {
        return item;
    }
    REPORT(item_read_outside, .site = own_site(site), .object = (PyObject *)list, .index = index,
           .size = Py_SIZE(list));
    note_damage();
    stand_in = Py_None;
    return &stand_in;
}

/* PyList_SET_ITEM and its kin overwrite an item without releasing it. */
static bool
set_item(Call *call)
{
    PyObject *sequence = call->args[0].object;
    int32_t index = call->args[1].integer;
    bool for_list = call->api->name[2] == 'L';
    if (for_list ? !PyList_Check(sequence) : !PyTuple_Check(sequence)) {
        REPORT(wrong_sequence, .site = call->site, .object = sequence, .function = call->api->name,
               .needed = for_list ? "list" : "tuple");
        cx_host_stop(NULL);
    }
    PyObject **items = PySequence_Fast_ITEMS(sequence);
    /* A struct sequence has hidden items past its size, and a list may have room to spare. */
    bool fits = for_list
                    ? index < ((PyListObject *)sequence)->allocated
                    : index < Py_SIZE(sequence) || (!PyTuple_CheckExact(sequence) &&
                                                    shadow_allows(items + index, sizeof(*items)));
    if (index < 0 || !fits) {
        REPORT(item_set_outside, .site = call->site, .object = sequence,
               .function = call->api->name, .index = index, .size = Py_SIZE(sequence));
        note_damage();
        return false;
    }
    PyObject *old = items[index];
    slots_forget((void **)&items[index]);
    items[index] = call->args[2].object;
    state_changes++;
    if (is_live_object(old)) {
        if (index < Py_SIZE(sequence) && resized_in_entry != current_tab->serial) {
            Record *record = ledger_record(old);
            ledger_gain(record,
                        (Claim){.site = call->site, .how = STEP_ITEM, .ending = ENDING_REPLACED});
            ledger_update(record);
        }
        else {
            ledger_may_hold(old);
        }
    }
    return false;
}

/* Items that a list or tuple is cut off from are now the extension's, if it wants them. */
static bool
set_size(Call *call)
{
    PyObject *object = call->args[0].object;
    if (looks_like_object(object) && (PyList_Check(object) || PyTuple_Check(object))) {
        resized_in_entry = current_tab->serial;
        for (Py_ssize_t i = Py_MAX(call->args[1].integer, 0); i < Py_SIZE(object); i++) {
            PyObject **item = &PySequence_Fast_ITEMS(object)[i];
            if (shadow_allows(item, sizeof(*item)) && is_live_object(*item)) {
                ledger_may_hold(*item);
            }
        }
    }
    Py_ssize_t *size = &((PyVarObject *)object)->ob_size;
    if (check_access(call->site, size, sizeof(*size), ACCESS_WRITTEN)) {
        state_changes++;
        *size = call->args[1].integer;
    }
    return false;
}

HANDLER(incref, increment, NULL);
HANDLER(try_incref, NULL, maybe_incremented);
HANDLER(decref, decrement, NULL);
HANDLER(set_count, set_count, NULL);
HANDLER(made_alive, NULL, made_alive);
HANDLER(initialised, NULL, initialised);
HANDLER(uninitialised, NULL, left_uninitialised);
HANDLER(module_state, NULL, got_module_state);
HANDLER(set_item, set_item, NULL);
HANDLER(set_size, set_size, NULL);
