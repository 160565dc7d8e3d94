#include "faults.h"
#include "frames.h"
#include "heap.h"
#include "host.h"
#include "interpreter.h"
#include "objects.h"

#define CONTEXT_BITS 15
#define MOST_PROBES 64
#define CALLERS_IN_CONTEXT 2
#define MOST_HOLDINGS_TOLD_APART 4

Faults faults;

typedef struct {
    uint32_t key;
    /* The entry that it was first met in; meeting it again there is a loop's second turn. */
    uint32_t last_entry;
    uint32_t turns_seen;
} Context;

static Context *contexts;
static Function *entered_function;
static void **entered_args;
static void *attempt_result;

CX_EXPORT Faults *
cx_faults(void)
{
    contexts = contexts ? contexts : internal_allocate(sizeof(Context) << CONTEXT_BITS);
    return &faults;
}

void
faults_at_entry(Function *function, void **args)
{
    if (!faults.discovering && !faults.asking && faults.armed_entry == 0) {
        entered_function = function;
        entered_args = args;
        cx_host_explore(function->site, function->entries);
    }
}

/* Fails that call of the entry that is about to begin; if `persistent`, all after it too. */
CX_EXPORT void
cx_arm(uint32_t call, bool persistent)
{
    faults.armed_entry = entry_next_serial();
    faults.armed_call = call;
    faults.persistent = persistent;
    faults.later_calls = 0;
}

/* Runs the entry that is about to begin. The host rewinds afterwards. */
CX_EXPORT void
cx_attempt(void)
{
    heap_marking_recent = true;
    Function *function = entered_function;
    void **args = entered_args;
    attempt_result = entry_run(function, args);
    /* What runs from here on is no part of the program, and is not explored. */
    faults.watching = false;
    entered_function = function;
    entered_args = args;
}

/* Drops the attempt's result and destroys the object that it was called on, to see whether the
 * failure left either broken. Other references are ignored, so what this shows is only a hint. */
CX_EXPORT void
cx_tear_down(void)
{
    PyErr_Clear();
    uint16_t roles = entered_function->roles;
    PyObject *self = parameter_count(entered_function) > 0 ? entered_args[0] : NULL;
    if (roles & ROLE_RETURNS_OBJECT && is_live_object(attempt_result)) {
        Py_DECREF(attempt_result);
    }
    if (roles == 0 || !is_live_object(self) || is_immortal(self) || PyType_Check(self)) {
        return;
    }
    if (PyModule_Check(self)
            ? roles & ROLE_SETUP
            : is_extension_field(self, (char *)self + Py_TYPE(self)->tp_basicsize)) {
        self->ob_refcnt = 1;
        Py_DECREF(self);
    }
}

static inline uint32_t
mix(uint32_t hash, uintptr_t value)
{
    hash = (hash ^ value) * 2654435761u;
    return hash ^ hash >> 15;
}

/* Error paths differ by who called and by what there is to clean up, so those make the context. */
static bool
is_new_context(const Call *call)
{
    const Entry *entry = current_entry->boundary;
    uint32_t key = mix(mix((uintptr_t)call->site, (uintptr_t)entry->function), call->api->result);
    for (uint32_t up = 1; up <= CALLERS_IN_CONTEXT && call_stack.depth > entry->depth + up; up++) {
        key = mix(key, (uintptr_t)frame_at(call_stack.depth - up)->site);
    }
    key = mix(key, call->saved_holdings) | 1;
    for (uint32_t probe = 0; probe < MOST_PROBES; probe++) {
        Context *context = &contexts[((key >> 1) + probe) % (1 << CONTEXT_BITS)];
        if (context->key == key || context->key == 0) {
            uint32_t turn = context->key && context->last_entry == entry->serial ? 2 : 1;
            bool is_new = !(context->turns_seen & turn);
            *context = (Context){key, entry->serial, context->turns_seen | turn};
            return is_new;
        }
    }
    return false;
}

bool
faults_before_call(Call *call)
{
    Entry *entry = current_entry->boundary;
    const Api *api = call->api;
    call->ordinal = ++entry->fallible_calls;
    call->saved_holdings = Py_MIN(Py_MAX(entry->holdings, 0), MOST_HOLDINGS_TOLD_APART);
    if (call->site != NULL && !(call->site->notes & SITE_REACHED)) {
        call->site->notes |= SITE_REACHED;
        cx_host_reached(call->site);
    }
    /* What a slot returns is known only afterwards, unless a first run has shown it. */
    if (faults.asking && api->result != RESULT_NEW_IF_OBJECT) {
        return cx_host_should_fail(call->site, api->name,
                                   api->result == RESULT_NEW || api->flags & API_FAILS_QUIETLY);
    }
    if (faults.armed_entry == 0 || entry->outer == NULL) {
        return false;
    }
    if (entry->serial == faults.armed_entry && call->ordinal == faults.armed_call) {
        faults.failing = faults.persistent;
        return true;
    }
    faults.later_calls += entry->serial == faults.armed_entry && call->ordinal > faults.armed_call;
    return faults.failing && api->flags & API_FAILS_ALWAYS;
}

/* A call that allocated nothing and cannot run out of room could not have failed. */
bool
faults_after_call(Call *call, bool made_object)
{
    const Entry *entry = current_entry->boundary;
    bool allocated = heap_allocations != call->allocations_before;
    if (faults.asking) {
        return call->api->result == RESULT_NEW_IF_OBJECT && allocated &&
               cx_host_should_fail(call->site, call->api->name, true);
    }
    if (faults.discovering && entry->outer != NULL && call->site != NULL &&
        pending_exception() == call->pending_before &&
        (allocated || call->api->flags & API_FAILS_ALWAYS) && is_new_context(call)) {
        cx_host_fallible(call->site, call->api->name, entry->function->site, entry->ordinal,
                         call->ordinal);
    }
    return faults.failing && allocated && made_object;
}
