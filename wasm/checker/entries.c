#include "entries.h"
#include "access.h"
#include "faults.h"
#include "frames.h"
#include "heap.h"
#include "interpreter.h"
#include "objects.h"
#include "recursion.h"
#include "slots.h"
#include "story.h"
#include "units.h"

static Entry root_entry;
Entry *current_entry = &root_entry;
static Pool entry_pool = {.record_size = sizeof(Entry)};
static uint32_t last_serial;
static bool damaged;

void
entries_start(void)
{
    root_entry.touched = (Link){&root_entry.touched, &root_entry.touched};
    root_entry.boundary = &root_entry;
}

uint32_t
entry_next_serial(void)
{
    return last_serial + 1;
}

void
entry_damaged(void)
{
    damaged = true;
    current_entry->damaged = current_entry->exceptions_blamed = true;
}

CX_EXPORT bool
cx_was_damaged(void)
{
    return damaged;
}

/* WebAssembly checks the type of an indirect call, so each shape needs a call of its own. */
#define CALL_WITH(result, function, ...)                                                           \
    switch (count) {                                                                               \
    case 0:                                                                                        \
        __VA_ARGS__((result (*)(void))function)();                                                 \
        break;                                                                                     \
    case 1:                                                                                        \
        __VA_ARGS__((result (*)(P))function)(a[0]);                                                \
        break;                                                                                     \
    case 2:                                                                                        \
        __VA_ARGS__((result (*)(P, P))function)(a[0], a[1]);                                       \
        break;                                                                                     \
    case 3:                                                                                        \
        __VA_ARGS__((result (*)(P, P, P))function)(a[0], a[1], a[2]);                              \
        break;                                                                                     \
    case 4:                                                                                        \
        __VA_ARGS__((result (*)(P, P, P, P))function)(a[0], a[1], a[2], a[3]);                     \
        break;                                                                                     \
    case 5:                                                                                        \
        __VA_ARGS__((result (*)(P, P, P, P, P))function)(a[0], a[1], a[2], a[3], a[4]);            \
        break;                                                                                     \
    default:                                                                                       \
        __VA_ARGS__((result (*)(P, P, P, P, P, P))function)(a[0], a[1], a[2], a[3], a[4], a[5]);   \
    }

static inline void *
call_body(const Function *function, void **a)
{
    typedef void *P;
    size_t count = parameter_count(function);
    void *result = NULL;
    call_stack.inside = true;
    if (function->signature[0] == 'v') {
        CALL_WITH(void, function->address, )
    }
    else {
        CALL_WITH(P, function->address, result =)
    }
    call_stack.inside = false;
    return result;
}

static void
check_exception_state(Entry *entry, Site *site, void *result)
{
    uint16_t roles = entry->roles;
    intptr_t number = (intptr_t)result;
    bool can_fail = roles & (ROLE_RETURNS_OBJECT | ROLE_STATUS | ROLE_HASH);
    bool failed = roles & ROLE_RETURNS_OBJECT ? result == NULL
                  : roles & ROLE_HASH         ? number == -1
                                              : can_fail && number < 0;
    PyObject *pending = pending_exception();
    if (likely(failed == (pending != NULL)) || entry->exceptions_blamed || roles & ROLE_SILENT) {
        return;
    }
    if (failed && !(roles & ROLE_ITERATES)) {
        REPORT("no-exception", site, .origin = entry->function->site,
               .first = roles & ROLE_RETURNS_OBJECT);
    }
    else if (!failed && entry->pending_before == NULL) {
        if (roles & ROLE_MAY_FAIL_POSITIVE && number > 0) {
            return;
        }
        REPORT("result-with-exception", site, pending, .origin = entry->raised_at,
               .first = entry->raised_on_purpose, .second = can_fail);
    }
    else {
        return;
    }
    entry->exceptions_blamed = true;
}

/* Hands the interpreter the reference that it is about to take. Returns what it should get. */
static PyObject *
hand_over(Site *site, PyObject *object, bool certain)
{
    if (!certain) {
        ledger_give_if_held(site, object, HOW_RETURNED);
        return object;
    }
    enum Verdict verdict = judge_object(site, object, HOW_RETURNED);
    if (verdict == OBJECT_FINE && !Py_IS_TYPE(object, &PyModuleDef_Type)) {
        ledger_give(site, object, HOW_RETURNED, true);
    }
    /* A dead object's parts are gone, and something that is no object would crash its caller. */
    return verdict == OBJECT_FINE || verdict == OBJECT_NULL ? object : Py_None;
}

static void *
check_results(Entry *entry, void *result)
{
    Site *site = call_stack.returned_at;
    if (entry->roles == 0) {
        return entry->function->signature[0] == 'p' ? hand_over(site, result, false) : result;
    }
    check_exception_state(entry, site, result);
    if (entry->roles & ROLE_RETURNS_OBJECT) {
        /* The function's frame has ended, but its claims are chosen as if it had not. */
        call_stack.depth++;
        result = hand_over(site, result, true);
        call_stack.depth--;
    }
    else if (entry->roles & (ROLE_GETBUFFER | ROLE_SEND) && (intptr_t)result >= 0) {
        PyObject **out = entry->roles & ROLE_SEND ? entry->args[2]
                         : entry->args[1]         ? &((Py_buffer *)entry->args[1])->obj
                                                  : NULL;
        if (out != NULL && *out != NULL) {
            if (slot_at(out) != NULL) {
                slots_take(site, (void **)out);
            }
            *out = hand_over(site, *out, !entry->called_slot);
        }
    }
    return result;
}

static void
leave(Entry *entry)
{
    Entry *outer = current_entry = entry->outer;
    Link *left = &entry->touched;
    if (left->next != left) {
        left->next->previous = outer->touched.previous;
        outer->touched.previous->next = left->next;
        left->previous->next = &outer->touched;
        outer->touched.previous = left->previous;
    }
    faults_at_exit(entry);
    outer->exceptions_blamed |= entry->exceptions_blamed;
    outer->made_debts |= entry->made_debts;
    pool_return(&entry_pool, entry);
}

void *
entry_run(Function *function, void **args)
{
    Entry *outer = current_entry;
    /* A callback of unknown purpose, such as a converter, works for the call that it is made from. */
    bool part_of_outer = function->roles == 0 && outer->outer != NULL;
    Entry *entry = current_entry = pool_take(&entry_pool);
    entry->outer = outer;
    entry->function = function;
    entry->args = args;
    entry->roles = function->roles;
    entry->serial = part_of_outer ? outer->serial : ++last_serial;
    entry->depth = call_stack.depth;
    entry->claims_from = part_of_outer ? outer->claims_from : call_stack.clock;
    entry->state_changes_before = state_changes;
    entry->boundary = part_of_outer ? outer->boundary : entry;
    entry->ordinal = function->entries;
    entry->fallible_calls = entry->holdings = entry->field_count = 0;
    entry->touched = (Link){&entry->touched, &entry->touched};
    entry->pending_before = pending_exception();
    entry->raised_at = NULL;
    entry->dying = NULL;
    entry->damaged = false;
    entry->exceptions_blamed = entry->called_slot = entry->made_debts = entry->still_tracked =
        false;
    keep_free_lists_off();

    uint32_t allocations = heap_allocations;
    PyTypeObject *dying_type = NULL;
    if (entry->roles & ROLE_DEALLOC && looks_like_object(args[0]) && Py_REFCNT(args[0]) == 0) {
        dying_type = Py_TYPE(args[0]);
        entry_begin_dealloc(entry);
    }
    void *result = check_results(entry, call_body(function, args));
    if (dying_type != NULL) {
        entry_end_dealloc(entry, dying_type);
        /* Whatever a destructor allocates cannot make the call that ran it fail. */
        heap_allocations = allocations;
    }
    if (entry->roles & ROLE_TRAVERSE) {
        entry_check_traverse_function(entry->function, args[0]);
    }
    if (!part_of_outer) {
        ledger_settle(&entry->touched);
        if (entry->field_count > 0) {
            entry_check_traversal(entry);
        }
    }
    leave(entry);
    return result;
}

/* A function that finds itself called from outside the extension calls this, which calls it back. */
CX_EXPORT void *
cx_enter(Function *function, void **args)
{
    /* Of the copies of an inline function, the linker kept one. */
    Function *known = function_at(function->address);
    function = known && known->site ? known : function;
    if (unlikely(function->roles == 0 || function->miscast)) {
        roles_at_entry(function, args);
    }
    function->entries++;
    if (unlikely(faults.watching)) {
        faults_at_entry(function, args);
    }
    if (likely(!story.tracing)) {
        return entry_run(function, args);
    }
    Value values[MOST_ENTRY_ARGUMENTS];
    for (size_t i = 0; i < parameter_count(function); i++) {
        values[i].pointer = args[i];
    }
    cx_host_call_began(function->site, NULL, function->signature, values);
    Value result = {.pointer = entry_run(function, args)};
    cx_host_call_ended(&result);
    return result.pointer;
}

/* A function carries on after an exception or a longjmp has ended the calls that it made. */
CX_EXPORT void
cx_resume(uint32_t depth, bool caught)
{
    frames_unwind(depth);
    recursion_restore_limit();
    if (caught) {
        frames_caught();
    }
    while (current_entry->outer != NULL && current_entry->depth >= depth) {
        leave(current_entry);
    }
}
