#include "calls/variables.h"
#include "memory/access.h"
#include "references/ledger.h"
#include "references/slots.h"
#include "references/verdicts.h"

/* The latest writers to begin. Each address is inverted, so that it keeps no block reachable. */
static struct {
    uintptr_t address;
    Site *site;
} writer_starts[64];
static size_t writers_started;

void
note_writer_start(Site *site, const void *writer)
{
    size_t at = writers_started++ % Py_ARRAY_LENGTH(writer_starts);
    writer_starts[at].address = ~(uintptr_t)writer;
    writer_starts[at].site = site;
}

static Site *
writer_start(Call *call, const void *writer)
{
    for (size_t age = 1; age <= Py_ARRAY_LENGTH(writer_starts); age++) {
        size_t at = (writers_started - age) % Py_ARRAY_LENGTH(writer_starts);
        if (writer_starts[at].address == ~(uintptr_t)writer) {
            return writer_starts[at].site;
        }
    }
    return call->site;
}

/* A converter that is given NULL releases what it gave before. */
static enum ParameterKind
variable_kind(const Call *call, uint32_t position)
{
    enum ParameterKind kind = call->api->parameters[position].kind;
    if (kind == PARAM_CONVERTED) {
        return call->args[0].object != NULL ? PARAM_OUT_NEW_ON_SUCCESS : PARAM_REPLACE;
    }
    return kind;
}

/* A writer's first field is its buffer, which each call may replace. */
static bool
is_consumed(enum ParameterKind kind)
{
    return kind == PARAM_REPLACE || kind == PARAM_REPLACE_ON_SUCCESS || kind == PARAM_WRITER;
}

static bool
is_cleared_by_failure(const Call *call, uint32_t position)
{
    enum ParameterKind kind = variable_kind(call, position);
    return kind == PARAM_OUT_NEW || kind == PARAM_REPLACE ||
           (kind == PARAM_WRITER && call->api->parameters[position].on_failure == LEAVES_ZERO);
}

static void
receive_variable(Call *call, enum ParameterKind kind, PyObject **variable, bool failed)
{
    bool is_spared = kind == PARAM_REPLACE_ON_SUCCESS && failed;
    if (*variable != NULL && (kind == PARAM_WRITER || is_spared)) {
        Site *site = is_spared ? call->site : writer_start(call, variable);
        ledger_acquire(site, *variable, is_spared ? STEP_SPARED : STEP_WRITER);
        slots_after_write(call->site, (void **)variable);
    }
    else {
        receive_object(call, variable, kind != PARAM_OUT_BORROWED);
    }
}

enum Check
walk_variable(Call *call, uint32_t position, enum Phase phase)
{
    PyObject **variable = call->args[position].objects;
    enum ParameterKind kind = variable_kind(call, position);
    if (variable == NULL) {
        return CHECK_PASSED;
    }
    switch (phase) {
    case PHASE_CHECK:
        if (!check_access(call->site, variable, sizeof(*variable), ACCESS_WRITTEN) ||
            (is_consumed(kind) &&
             judge_object(call->site, *variable, STEP_PASSED) == OBJECT_INVALID)) {
            return CHECK_REFUSED;
        }
        break;
    case PHASE_BEGIN:
        slots_before_write((void **)variable);
        if (is_consumed(kind) && looks_like_object(*variable)) {
            slots_take(call->site, (void **)variable);
            ledger_give(call->site, *variable, kind == PARAM_WRITER ? STEP_RELEASED : STEP_STOLEN,
                        false);
        }
        break;
    case PHASE_FORCED_FAILURE:
        if (is_consumed(kind) && is_cleared_by_failure(call, position)) {
            Py_CLEAR(*variable);
        }
        else if (is_consumed(kind)) {
            receive_variable(call, kind, variable, true);
        }
        break;
    default:
        /* An iterator such as PyDict_Next lends nothing once it says that it is done. */
        if (kind == PARAM_OUT_NEW || is_consumed(kind) ||
            (phase == PHASE_SUCCEEDED &&
             (kind != PARAM_OUT_BORROWED || call->shape[0] != 'i' || call->result.integer > 0))) {
            receive_variable(call, kind, variable, phase == PHASE_FAILED);
        }
    }
    return CHECK_PASSED;
}

void
clear_if_failure_does(Call *call, uint32_t position)
{
    PyObject **variable = call->args[position].objects;
    if (!is_cleared_by_failure(call, position) || !shadow_allows(variable, sizeof(*variable))) {
        return;
    }
    /* Only a call that was refused has not released it. */
    if (is_consumed(variable_kind(call, position)) && is_live_object(*variable)) {
        ledger_lose_track(*variable);
    }
    slots_before_write((void **)variable);
    *variable = NULL;
    slots_after_write(call->site, (void **)variable);
}
