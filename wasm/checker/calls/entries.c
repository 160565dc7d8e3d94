#include "calls/entries.h"
#include "calls/body.h"
#include "calls/faults.h"
#include "calls/roles.h"
#include "calls/teardown.h"
#include "memory/heap.h"
#include "memory/units.h"
#include "references/ledger.h"
#include "references/settle.h"
#include "references/slots.h"
#include "references/story.h"
#include "references/verdicts.h"
#include "support/events.h"
#include "support/interpreter.h"

/* Hands the interpreter the reference that it is about to take. Returns what it should get. */
static PyObject *
hand_over(Site *site, PyObject *object, bool certain)
{
    if (!certain) {
        ledger_give_if_held(site, object, STEP_RETURNED);
        return object;
    }
    enum Verdict verdict = judge_object(site, object, STEP_RETURNED);
    if (verdict == OBJECT_FINE && !Py_IS_TYPE(object, &PyModuleDef_Type)) {
        ledger_give(site, object, STEP_RETURNED, true);
    }
    /* A dead object's parts are gone, and something that is no object would crash its caller. */
    return verdict == OBJECT_FINE || verdict == OBJECT_NULL ? object : Py_None;
}

static void *
hand_over_results(Entry *entry, Site *site, void *result)
{
    if (entry->roles == 0) {
        return entry->function->signature[0] == 'p' ? hand_over(site, result, false) : result;
    }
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

static inline HOT void
leave(Entry *entry)
{
    faults_at_exit(entry);
    entry_close();
}

void *
entry_run(Function *function, void **args)
{
    Entry *entry = entry_open(function, args);
    keep_free_lists_off();

    uint32_t allocations = heap_allocations;
    PyTypeObject *dying_type = NULL;
    if (entry->roles & ROLE_DEALLOC && looks_like_object(args[0]) && Py_REFCNT(args[0]) == 0) {
        dying_type = Py_TYPE(args[0]);
        teardown_begin(entry);
    }
    bool has_returned = run_body(entry);
    void *result = entry->returned;
    if (likely(has_returned)) {
        Site *returned_at = call_stack.returned_at;
        tell_entry_returning(entry, returned_at);
        tell_entry_returned(entry, returned_at, result);
        result = hand_over_results(entry, returned_at, result);
    }
    if (dying_type != NULL) {
        teardown_end(entry, dying_type);
        /* Whatever a destructor allocates cannot make the call that ran it fail. */
        heap_allocations = allocations;
    }
    if (entry->tab.purpose != PURPOSE_PART_OF_OUTER) {
        settle_tab();
        if (likely(has_returned)) {
            tell_entry_settled(entry);
        }
    }
    leave(entry);
    return result;
}

static bool
was_put_to_work(const Function *function)
{
    uint16_t housekeeping = ROLE_SETUP | ROLE_CLEANUP | ROLE_SILENT | ROLE_DEALLOC | ROLE_TRAVERSE;
    return function->entries > 0 && function->roles != 0 && !(function->roles & housekeeping);
}

CX_EXPORT bool
cx_was_called(void)
{
    return any_function(was_put_to_work);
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
    stack_unwind(depth, caught);
    locals_close_from(depth + 1);
    tell_stack_unwound();
    while (in_extension() && current_segment->depth >= depth) {
        leave(current_entry);
    }
}
