#include "calls/parameters.h"
#include "abi/report.h"
#include "calls/buffers.h"
#include "calls/formats/build.h"
#include "calls/formats/parse.h"
#include "calls/formats/text.h"
#include "calls/handler.h"
#include "calls/lent_text.h"
#include "calls/roles.h"
#include "calls/variables.h"
#include "memory/access.h"
#include "references/ledger.h"
#include "references/slots.h"
#include "references/verdicts.h"
#include "support/events.h"

static enum Check
walk_stolen(Call *call, uint32_t position, enum Phase phase)
{
    PyObject *object = call->args[position].object;
    bool always = call->api->parameters[position].kind == PARAM_STEAL;
    if (phase == PHASE_CHECK && object == NULL) {
        return check_object_argument(call, position, NULL,
                                     call->api->parameters[position].null_rule);
    }
    if (phase == PHASE_CHECK) {
        return judge_object(call->site, object, STEP_STOLEN) == OBJECT_INVALID ? CHECK_REFUSED
                                                                               : CHECK_PASSED;
    }
    if (phase == (always ? PHASE_BEGIN : PHASE_SUCCEEDED) && looks_like_object(object)) {
        /* The macros only store; a function may go on to free the container. */
        ledger_give(call->site, object, STEP_STOLEN, call->api->handler->before == NULL);
    }
    else if (phase == PHASE_FORCED_FAILURE && always) {
        Py_XDECREF(object);
    }
    return CHECK_PASSED;
}

/* The view may have been filled where the checker could not see, or put together from fields. */
static void
release_view_object(Site *site, PyObject *object)
{
    Record *record = find_record(object);
    if (record == NULL || record->counted == NULL || record->claims || record->lost) {
        return ledger_give_if_held(site, object, STEP_RELEASED);
    }
    if (record->counted->how != STEP_BUFFER) {
        ledger_may_hold(object);
    }
    ledger_give(site, object, STEP_RELEASED, true);
}

static enum Check
walk_view(Call *call, uint32_t position, enum Phase phase)
{
    Py_buffer *view = call->args[position].pointer;
    if (view == NULL) {
        return CHECK_PASSED;
    }
    if (phase == PHASE_CHECK) {
        return check_access(call->site, view, sizeof(*view), ACCESS_WRITTEN) ? CHECK_PASSED
                                                                             : CHECK_REFUSED;
    }
    if (call->api->parameters[position].kind == PARAM_VIEW_FILL) {
        if (phase == PHASE_BEGIN) {
            slots_before_write((void **)&view->obj);
        }
        else if (phase == PHASE_SUCCEEDED) {
            receive_view(call, view);
        }
        else if (phase == PHASE_FORCED_FAILURE) {
            view->obj = NULL;
        }
    }
    else if (phase == PHASE_BEGIN && view->obj != NULL) {
        if (judge_object(call->site, view->obj, STEP_RELEASED) != OBJECT_FINE) {
            view->obj = NULL;
            return CHECK_PASSED;
        }
        slots_take(call->site, (void **)&view->obj);
        release_view_object(call->site, view->obj);
        note(STEP_RELEASED, view->obj, call->site);
    }
    return CHECK_PASSED;
}

static enum Check
walk_lent_text(Call *call, uint32_t position, enum Phase phase)
{
    char **variable = call->args[position].pointer;
    if (phase == PHASE_SUCCEEDED && variable != NULL) {
        note_lent_text(call->site, *variable);
    }
    return phase == PHASE_CHECK ? check_buffer(call, position) : CHECK_PASSED;
}

static enum Check
walk_variadic_objects(Call *call, uint32_t first, enum Phase phase)
{
    enum ParameterKind kind = call->api->parameters[first].kind;
    uint32_t end = kind == PARAM_COUNTED_OBJECTS ? first + call->args[0].size : call->count;
    for (uint32_t i = first; i < Py_MIN(end, call->count); i++) {
        Value value = call->args[i];
        if (kind == PARAM_OUT_OBJECTS) {
            if (phase == PHASE_BEGIN && value.objects != NULL) {
                slots_before_write((void **)value.objects);
            }
            else if (phase == PHASE_SUCCEEDED &&
                     i - first < (size_t)Py_SIZE(call->args[0].object) &&
                     shadow_allows(value.objects, sizeof(PyObject *))) {
                receive_object(call, value.objects, false);
            }
        }
        else if (phase != PHASE_CHECK || (kind == PARAM_OBJECTS && value.object == NULL)) {
            return CHECK_PASSED;
        }
        else if (check_object_argument(call, i, value.object, NULL_REFUSED) == CHECK_REFUSED) {
            return CHECK_REFUSED;
        }
    }
    if (phase == PHASE_CHECK && (kind == PARAM_OBJECTS || end > call->count)) {
        REPORT(arguments_run_out, .site = call->site, .function = call->api->name,
               .needs_null = kind == PARAM_OBJECTS);
        return CHECK_REFUSED;
    }
    return CHECK_PASSED;
}

static enum Check
walk_format(Call *call, uint32_t position, enum Phase phase)
{
    const char *format = call->args[position].text;
    enum ParameterKind kind = call->api->parameters[position].kind;
    if (format == NULL) {
        bool refused =
            phase == PHASE_CHECK && call->api->parameters[position].null_rule == NULL_REFUSED;
        return refused ? refuse_null(call, position) : CHECK_PASSED;
    }
    if (phase == PHASE_CHECK) {
        check_string(call->site, format, SIZE_MAX);
    }
    Arguments arguments = variadic_arguments(call, call->api->count - 1);
    if (kind == PARAM_PARSE_FORMAT) {
        return walk_parse_format(position, arguments, phase);
    }
    if (kind == PARAM_BUILD_FORMAT) {
        return walk_build_format(format, arguments, phase);
    }
    return phase == PHASE_CHECK ? check_text_format(position, arguments) : CHECK_PASSED;
}

/* A table of the extension's functions says what the interpreter will expect of them. */
static void
learn_roles(Call *call, uint32_t position, enum Phase phase)
{
    enum ParameterKind kind = call->api->parameters[position].kind;
    void *table = call->args[position].pointer;
    if (kind == PARAM_SPEC) {
        if (phase == PHASE_SUCCEEDED) {
            roles_of_type(call->result.pointer);
        }
        return;
    }
    if (phase != PHASE_CHECK || table == NULL) {
        return;
    }
    switch (kind) {
    case PARAM_METHOD:
        /* The function object will keep the pointer. */
        check_access(call->site, table, sizeof(PyMethodDef), ACCESS_READ);
        return roles_of_method(table);
    case PARAM_METHODS:
        return roles_of_methods(table);
    case PARAM_GETSET:
        return roles_of_getset(table);
    case PARAM_MODULE_DEF:
        return roles_of_module(table);
    case PARAM_TYPE:
        tell_data_handed(call, table, sizeof(PyTypeObject));
        return roles_of_type(table);
    case PARAM_DESTRUCTOR:
        return roles_of_destructor(&call->args[position].pointer);
    default:
        return;
    }
}

void
set_failure_outputs(Call *call)
{
    for (uint32_t i = 0; i < Py_MIN(call->api->count, call->count); i++) {
        if (call->api->parameters[i].kind == PARAM_WRITE) {
            set_failure_value(call, i);
        }
        else {
            clear_if_failure_does(call, i);
        }
    }
}

bool
is_only_checked(enum ParameterKind kind)
{
    switch (kind) {
    case PARAM_NONE:
    case PARAM_OBJECT:
    case PARAM_STRING:
    case PARAM_PEEK:
    case PARAM_READ:
    case PARAM_WRITE:
    case PARAM_ARGV:
    case PARAM_KWNAMES:
    case PARAM_TEXT_FORMAT:
    case PARAM_BYTES_FORMAT:
    case PARAM_PRINTF_FORMAT:
    case PARAM_VARIADIC:
    case PARAM_VA_LIST:
    case PARAM_OBJECTS:
    case PARAM_COUNTED_OBJECTS:
        return true;
    default:
        return false;
    }
}

enum Check
walk_special_parameter(Call *call, uint32_t position, enum Phase phase)
{
    enum ParameterKind kind = call->api->parameters[position].kind;
    switch (kind) {
    case PARAM_STEAL:
    case PARAM_STEAL_ON_SUCCESS:
        return walk_stolen(call, position, phase);
    case PARAM_OUT_NEW:
    case PARAM_OUT_NEW_ON_SUCCESS:
    case PARAM_OUT_BORROWED:
    case PARAM_CONVERTED:
    case PARAM_REPLACE:
    case PARAM_REPLACE_ON_SUCCESS:
    case PARAM_WRITER:
        return walk_variable(call, position, phase);
    case PARAM_WRITER_INIT:
        if (phase == PHASE_SUCCEEDED) {
            note_writer_start(call->site, call->args[position].pointer);
        }
        return CHECK_PASSED;
    case PARAM_OUT_LENT:
        return walk_lent_text(call, position, phase);
    case PARAM_STRING:
    case PARAM_PEEK:
    case PARAM_READ:
    case PARAM_WRITE:
        return phase == PHASE_CHECK ? check_buffer(call, position) : CHECK_PASSED;
    case PARAM_ARGV:
    case PARAM_KWNAMES:
        return phase == PHASE_CHECK ? check_vector(call, position) : CHECK_PASSED;
    case PARAM_KEEP:
        if (phase == PHASE_SUCCEEDED && is_live_object(call->args[position].pointer)) {
            ledger_kept(call->args[position].object);
        }
        return CHECK_PASSED;
    case PARAM_VIEW_FILL:
    case PARAM_VIEW_RELEASE:
        return walk_view(call, position, phase);
    case PARAM_PARSE_FORMAT:
    case PARAM_BUILD_FORMAT:
    case PARAM_TEXT_FORMAT:
    case PARAM_BYTES_FORMAT:
    case PARAM_PRINTF_FORMAT:
        return walk_format(call, position, phase);
    case PARAM_OBJECTS:
    case PARAM_COUNTED_OBJECTS:
    case PARAM_OUT_OBJECTS:
        return walk_variadic_objects(call, position, phase);
    /* These are walked with the format before them. */
    case PARAM_KEYWORDS:
    case PARAM_VARIADIC:
    case PARAM_VA_LIST:
        return CHECK_PASSED;
    default:
        learn_roles(call, position, phase);
        return CHECK_PASSED;
    }
}
