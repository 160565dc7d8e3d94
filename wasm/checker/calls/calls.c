/* Calls out of the extension: checked, accounted for, and failed on demand, as the table says. */
#include "abi/report.h"
#include "calls/faults.h"
#include "calls/handler.h"
#include "calls/lent_text.h"
#include "calls/observers.h"
#include "calls/parameters.h"
#include "calls/roles.h"
#include "calls/unheeded.h"
#include "memory/fields.h"
#include "memory/heap.h"
#include "memory/locals.h"
#include "memory/units.h"
#include "references/ledger.h"
#include "support/events.h"
#include "support/interpreter.h"

#include <errno.h>

static const Handler no_handler;

/* For calls through pointers: to the extension's own code, the interpreter's, or another module's. */
static Api own_function = {.handler = &no_handler, .flags = API_LIBC};
static Api interpreter_slot = {
    .handler = &no_handler, .result = RESULT_NEW_IF_OBJECT, .flags = API_FAILS, .name = "a slot"};
static Api unwatched_function = {.handler = &no_handler, .flags = API_OPAQUE};

/* The call through a pointer that is being made; a trap just then is its doing. */
static Site *indirect_site;

CX_EXPORT Site *
cx_indirect_call_site(void)
{
    return indirect_site;
}

static const Handler *
find_handler(const char *name)
{
    for (const Handler *const *handler = all_handlers; *handler != NULL; handler++) {
        if (strcmp((*handler)->name, name) == 0) {
            return *handler;
        }
    }
    return &no_handler;
}

/* Pointers and 32-bit integers are the same to WebAssembly; 'x' stands for types not recorded. */
static bool
signatures_agree(const char *called_as, const char *defined_as)
{
    for (; *called_as && *defined_as; called_as++, defined_as++) {
        bool both_words =
            (*called_as == 'p' || *called_as == 'i') && (*defined_as == 'p' || *defined_as == 'i');
        if (*defined_as == '*') {
            return true;
        }
        if (!both_words && *called_as != *defined_as && (*defined_as != 'x' || *called_as == 'v')) {
            return false;
        }
    }
    return *called_as == *defined_as || *defined_as == '*';
}

static Api *
resolve_target(Call *call)
{
    Function *function = function_at(call->target);
    if (unlikely(call->target == NULL)) {
        REPORT(null_call, .site = call->site);
        cx_host_stop(NULL);
    }
    if (unlikely(call->target == UNINITIALISED_POINTER)) {
        REPORT(wild_access, .site = call->site, .access = ACCESS_CALLED, .uninitialised = true);
        cx_host_stop(NULL);
    }
    if (function != NULL && function->site != NULL) {
        if (unlikely(!signatures_agree(call->shape, function->signature))) {
            REPORT(wrong_call, .site = call->site, .called_as = call->shape,
                   .defined_as = function->signature, .defined_at = function->site);
            cx_host_stop(NULL);
        }
        return &own_function;
    }
    indirect_site = call->site;
    if (function != NULL) {
        return function->api ? function->api : &own_function;
    }
    /* The collector's visit functions are called all the time, and do nothing to the object. */
    if (!(current_entry->roles & ROLE_SILENT)) {
        current_entry->called_slot = true;
    }
    return is_interpreter_function(call->target) ? &interpreter_slot : &unwatched_function;
}

static inline HOT bool
has_failed(const Call *call)
{
    switch (call->shape[0]) {
    case 'v':
        /* Such a function fails by clearing the variable that it is given first. */
        return call->api->flags & API_FAILS && call->api->parameters[0].kind == PARAM_REPLACE &&
               call->args[0].objects != NULL && *call->args[0].objects == NULL;
    case 'p':
        return call->result.pointer == NULL;
    case 'i':
        return call->api->flags & API_FAILS && call->api->failure >= 0
                   ? call->result.integer == call->api->failure
                   : call->result.integer < 0;
    default:
        return pending_exception() != call->pending_before;
    }
}

static void
lose_track_of_arguments(Call *call)
{
    bool any = false;
    for (uint32_t i = 0; i < call->count; i++) {
        if (call->shape[i + 1] == 'p' && is_live_object(call->args[i].pointer)) {
            ledger_lose_track(call->args[i].object);
            any = true;
        }
    }
    if (any || call->shape[0] == 'p') {
        cx_host_unwatched(call->site, call->api->name);
    }
}

static void
set_failure_result(Call *call)
{
    int8_t failure = call->api->flags & API_FAILS ? call->api->failure : -1;
    if (call->shape[0] == 'd') {
        call->result.real = failure;
    }
    else {
        call->result.wide = call->shape[0] == 'p' ? 0 : failure;
    }
    set_failure_outputs(call);
}

static inline void
end_call(Call *call)
{
    call_stack.inside = true;
    PyObject *pending = pending_exception();
    if (unlikely(pending != call->pending_before && pending != NULL)) {
        current_entry->raised_at = call->site;
        current_entry->raised_on_purpose = call->api->flags & API_RAISES;
        check_failure_is_tested(call->site);
    }
    if (unlikely(story.tracing)) {
        cx_host_call_ended(&call->result);
    }
}

static void
raise_for_failure(Call *call)
{
    if (call->api->flags & API_FAILS_QUIETLY) {
        errno = ENOMEM;
    }
    else if (call->api->flags & API_WARNS) {
        PyObject *category = call->args[0].object;
        PyErr_SetString(category ? category : PyExc_RuntimeWarning, "turned into an error");
    }
    else {
        PyErr_NoMemory();
    }
}

CX_EXPORT _Noreturn void cx_throw_bad_alloc(void) __asm__("_ZSt17__throw_bad_allocv");

static void
force_failure(Call *call)
{
    cx_host_failed(call->site, call->api->name);
    call_stack.inside = false;
    walk_parameters(call, PHASE_BEGIN);
    walk_parameters(call, PHASE_FORCED_FAILURE);
    raise_for_failure(call);
    set_failure_result(call);
    end_call(call);
    if (call->api->flags & API_FAILS_THROWING) {
        cx_throw_bad_alloc();
    }
}

/* Something has been reported that would crash the call. If it can fail instead, the run goes on. */
static void
refuse(Call *call)
{
    note_damage();
    if (!(call->api->flags & API_FAILS) || call->api->flags & API_LIBC) {
        cx_host_stop(NULL);
    }
    call_stack.inside = false;
    for (uint32_t i = 0; i < call->count; i++) {
        if (call->shape[i + 1] == 'p' && is_live_object(call->args[i].pointer)) {
            ledger_lose_track(call->args[i].object);
        }
    }
    if (pending_exception() == NULL) {
        PyErr_Format(PyExc_SystemError, "Cextant refused a bad call of %s", call->api->name);
    }
    set_failure_result(call);
    end_call(call);
}

static void
check_arity(Call *call)
{
    const Api *api = call->api;
    enum ParameterKind last = api->count ? api->parameters[api->count - 1].kind : PARAM_NONE;
    bool variadic = last == PARAM_VARIADIC || last == PARAM_OBJECTS ||
                    last == PARAM_COUNTED_OBJECTS || last == PARAM_OUT_OBJECTS;
    bool described = api->name[0] && api != &interpreter_slot && !(api->flags & API_OPAQUE);
    if (described && (!variadic || call->count + 1 < api->count)) {
        REPORT(wrong_arity, .site = call->site, .function = api->name, .given = call->count,
               .needed = api->count);
        cx_host_stop(NULL);
    }
}

static void
prepare(Api *api)
{
    api->handler = find_handler(api->handler_name);
    find_observers(api);
    api->is_plain = true;
    for (uint32_t i = 0; i < api->count; i++) {
        api->is_plain &= is_only_checked(api->parameters[i].kind);
    }
}

static inline HOT void
finish(Call *call)
{
    Api *api = call->api;
    bool failed = has_failed(call);
    PyObject *result = call->result.object;
    bool is_new = api->result == RESULT_NEW;
    if (unlikely(api->result == RESULT_NEW_IF_OBJECT)) {
        is_new = call->shape[0] == 'p' && is_live_object(result);
    }
    if (unlikely(faults.watching) && api->flags & API_FAILS && !failed &&
        (is_new || api != &interpreter_slot) && faults_after_call(call, is_new)) {
        cx_host_failed(call->site, api->name);
        /* The extension has not filled in an instance of its own yet, so its deallocator must not
         * see it. The attempt is rewound anyway. */
        if (!faults.failing ||
            !is_extension_field(result, (char *)result + Py_TYPE(result)->tp_basicsize)) {
            Py_DECREF(result);
        }
        PyErr_NoMemory();
        call->result.object = NULL;
        failed = true;
    }
    call_stack.inside = true;
    if (is_new && !failed) {
        ledger_acquire_result(call->site, result);
    }
    else if (api->result == RESULT_BORROWED && !failed) {
        note(STEP_BORROWED, result, call->site);
    }
    else if (api->result == RESULT_LENT) {
        note_lent_text(call->site, call->result.text);
    }
    else if (unlikely(api->result == RESULT_BLOCK)) {
        heap_hand_to_extension(result, call->site);
    }
    else if (unlikely(api->flags & API_OPAQUE) && call->shape[0] == 'p' && is_live_object(result)) {
        ledger_lose_track(result);
    }
    walk_parameters(call, failed ? PHASE_FAILED : PHASE_SUCCEEDED);
    show_if_observed(call, true);
    end_call(call);
}

/* Returns whether the wrapper is to make the real call, and then call cx_after. */
CX_EXPORT bool
cx_before(Call *call)
{
    call->site = own_site(call->site);
    Api *api = call->api ? call->api : (call->api = resolve_target(call));
    if (api == &own_function) {
        return true;
    }
    if (unlikely(api->handler == NULL)) {
        prepare(api);
    }
    if (unlikely(call->count != api->count)) {
        check_arity(call);
    }
    tell_call_arrived(call);
    if (unlikely(story.tracing)) {
        cx_host_call_began(call->site, api->name, call->shape, call->args);
    }
    call->pending_before = pending_exception();
    call->allocations_before = heap_allocations;

    enum Check check = walk_parameters(call, PHASE_CHECK);
    if (unlikely(check == CHECK_REFUSED)) {
        refuse(call);
        return false;
    }
    if (likely(check == CHECK_PASSED)) {
        tell_call_checked(call);
    }
    if (unlikely(faults.watching) && api->flags & API_FAILS && faults_before_call(call)) {
        force_failure(call);
        return false;
    }
    if (unlikely(api->flags & API_OPAQUE)) {
        lose_track_of_arguments(call);
    }
    show_if_observed(call, false);
    walk_parameters(call, PHASE_BEGIN);
    call_stack.inside = (api->flags & API_LIBC) != 0;
    if (api->handler->before != NULL && !api->handler->before(call)) {
        finish(call);
        return false;
    }
    tell_call_starting(call);
    return true;
}

CX_EXPORT void
cx_after(Call *call)
{
    indirect_site = NULL;
    tell_call_returned(call);
    if (call->api != &own_function) {
        if (call->api->handler->after != NULL) {
            call->api->handler->after(call);
        }
        finish(call);
    }
}
