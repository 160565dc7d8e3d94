/* What each kind of parameter in the ownership table means, in each phase of a call. */
#pragma once

#include "calls/arguments.h"
#include "memory/objects.h"

/* Whether such a parameter needs nothing after PHASE_CHECK. */
bool is_only_checked(enum ParameterKind kind);
/* For a call that is not made: leaves in its outputs what the real one does when it fails. */
void set_failure_outputs(Call *call);
enum Check walk_special_parameter(Call *call, uint32_t position, enum Phase phase);

/* Inline, so that each phase gets a loop that passes over the usual parameters quickly. */
static inline __attribute__((always_inline)) enum Check
walk_parameters(Call *call, enum Phase phase)
{
    const Api *api = call->api;
    enum Check worst = CHECK_PASSED;
    if (phase != PHASE_CHECK && likely(api->is_plain)) {
        return worst;
    }
    for (uint32_t i = 0; i < api->count && worst != CHECK_REFUSED; i++) {
        enum ParameterKind kind = api->parameters[i].kind;
        enum Check check = CHECK_PASSED;
        if (kind == PARAM_OBJECT) {
            if (phase == PHASE_CHECK && likely(is_live_object(call->args[i].object))) {
                note_argument(call, i, call->args[i].object);
            }
            else if (phase == PHASE_CHECK) {
                check = check_object_argument(call, i, call->args[i].object,
                                              api->parameters[i].null_rule);
            }
        }
        else if (kind != PARAM_NONE) {
            check = walk_special_parameter(call, i, phase);
        }
        worst = Py_MAX(worst, check);
    }
    return worst;
}
