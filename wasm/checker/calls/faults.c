#include "calls/faults.h"
#include "memory/heap.h"
#include "support/interpreter.h"

#define CONTEXT_BITS 15
#define MOST_PROBES 64
#define CALLERS_IN_CONTEXT 2
#define MOST_HOLDINGS_TOLD_APART 4

Faults faults;
Entrance next_entrance;

typedef struct {
    uint32_t key;
    /* The entry that it was first met in; meeting it again there is a loop's second turn. */
    uint32_t last_entry;
    uint32_t turns_seen;
} Context;

static Context *contexts;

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
        next_entrance = (Entrance){function, args};
        cx_host_explore(function->site, function->entries);
    }
}

/* Fails that call of the entry that is about to begin; if `persistent`, all after it too. */
CX_EXPORT void
cx_arm(uint32_t call, bool persistent)
{
    faults.armed_entry = tab_next_serial();
    faults.armed_call = call;
    faults.persistent = persistent;
    faults.later_calls = 0;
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
    uint32_t key = mix(mix(call->api->result, (uintptr_t)call->site), (uintptr_t)entry->function);
    for (uint32_t up = 1; up <= CALLERS_IN_CONTEXT && call_stack.depth > entry->segment.depth + up;
         up++) {
        key = mix(key, (uintptr_t)frame_at(call_stack.depth - up)->site);
    }
    key = mix(key, call->saved_holdings) | 1;
    for (uint32_t probe = 0; probe < MOST_PROBES; probe++) {
        Context *context = &contexts[((key >> 1) + probe) % (1 << CONTEXT_BITS)];
        if (context->key == key || context->key == 0) {
            uint32_t turn = context->key && context->last_entry == entry->tab.serial ? 2 : 1;
            bool is_new = !(context->turns_seen & turn);
            *context = (Context){key, entry->tab.serial, context->turns_seen | turn};
            return is_new;
        }
    }
    return false;
}

static inline bool
is_spared(const Call *call)
{
    return is_in_library(call->site) && !faults.in_libraries;
}

bool
faults_before_call(Call *call)
{
    if (is_spared(call)) {
        return false;
    }
    Entry *entry = current_entry->boundary;
    const Api *api = call->api;
    call->ordinal = ++entry->fallible_calls;
    call->saved_holdings = Py_MIN(Py_MAX(entry->tab.holdings, 0), MOST_HOLDINGS_TOLD_APART);
    if (call->site != NULL && !(call->site->notes & SITE_NOTE_REACHED)) {
        call->site->notes |= SITE_NOTE_REACHED;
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
    if (entry->tab.serial == faults.armed_entry && call->ordinal == faults.armed_call) {
        faults.failing = faults.persistent;
        return true;
    }
    faults.later_calls +=
        entry->tab.serial == faults.armed_entry && call->ordinal > faults.armed_call;
    return faults.failing && api->flags & API_FAILS_ALWAYS;
}

/* A call that allocated nothing and cannot run out of room could not have failed. */
bool
faults_after_call(Call *call, bool made_object)
{
    if (is_spared(call)) {
        return false;
    }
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
