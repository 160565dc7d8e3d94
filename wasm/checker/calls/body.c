#include "calls/body.h"
#include "calls/handler.h"
#include "calls/roles.h"
#include "memory/heap.h"
#include "memory/locals.h"
#include "memory/objects.h"
#include "support/events.h"
#include "support/interpreter.h"

#include <emscripten/stack.h>

/* A function that calls nothing may use this much below the stack pointer. */
#define STACK_RED_ZONE 128
#define MOST_STACK_KEPT (32 * 1024)

bool surviving_crashes;

CX_EXPORT void
cx_survive_crashes(void)
{
    surviving_crashes = true;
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

static inline HOT void
call_function(Entry *entry)
{
    typedef void *P;
    const Function *function = entry->function;
    void **a = entry->args;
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
    entry->returned = result;
}

CX_EXPORT void
cx_run_body(void)
{
    call_function(current_entry);
}

/* An exception may be on its way to a handler in an outer entry. */
CX_EXPORT bool
cx_can_abandon(void *entry, bool by_exception)
{
    return entry == current_entry && call_stack.inside &&
           !(by_exception && current_entry->outer->outer != NULL);
}

/* The interpreter has done nothing yet, so this is a crash of the extension's own. */
static void
stop_at_fatal_error(Call *call)
{
    if (surviving_crashes && call->args[call->count - 1].text != NULL) {
        cx_host_fatal_error(call->args[call->count - 1].text);
    }
}
OBSERVE(fatal_error, "Py_FatalError _Py_FatalErrorFunc", stop_at_fatal_error, NULL);

/* The search for leaks takes what is in the extension's memory for held. */
static void
keep_for_good(const char *start, size_t size)
{
    char *copy = size > 0 ? malloc(round_to_granule(size)) : NULL;
    if (copy != NULL) {
        memcpy(copy, start, size);
        shadow_mark_extension(copy, size, true);
    }
}

/* Its epilogue puts the stack pointer back, wherever a crash left that. */
static __attribute__((noinline)) bool
call_guarded(Entry *entry)
{
    _Alignas(GRANULE) volatile char above_the_call = 0;
    if (likely(cx_host_guard(entry))) {
        return true;
    }
    const char *end = (const char *)&above_the_call;
    size_t used = end - (char *)emscripten_stack_get_current() + STACK_RED_ZONE;
    keep_for_good(end - Py_MIN(used, MOST_STACK_KEPT), Py_MIN(used, MOST_STACK_KEPT));
    return false;
}

/* The object stays as it is, for ever. */
static void
strand_dying_object(PyObject *object)
{
    if (looks_like_object(object)) {
        if (PyObject_GC_IsTracked(object)) {
            PyObject_GC_UnTrack(object);
        }
        object->ob_refcnt = Py_REFCNT(Py_None);
    }
}

static void
fail_entry(Entry *entry)
{
    entry->returned = entry->roles & (ROLE_STATUS | ROLE_HASH) ? (void *)-1 : NULL;
    if (entry->function->signature[0] != 'v' && !(entry->roles & ROLE_SILENT)) {
        PyErr_SetString(PyExc_SystemError,
                        "Cextant ended this call, which crashed; see its findings");
    }
    else if (entry->pending_before == NULL) {
        PyErr_Clear();
    }
}

static __attribute__((noinline)) void
abandon(Entry *entry)
{
    locals_each_variable_from(entry->segment.depth + 1, keep_for_good);
    locals_close_from(entry->segment.depth + 1);
    stack_unwind(entry->segment.depth, true);
    call_stack.inside = false;
    note_damage();
    tell_entry_abandoned(entry);
    /* Optimised code has its pointers in registers, which are gone. */
    heap_excuse_since(entry->blocks_before);
    tab_write_off();
    if (entry->dying != NULL) {
        strand_dying_object(entry->dying);
    }
    fail_entry(entry);
}

HOT bool
run_body(Entry *entry)
{
    if (!surviving_crashes) {
        call_function(entry);
    }
    else if (unlikely(!call_guarded(entry))) {
        abandon(entry);
        return false;
    }
    return true;
}
