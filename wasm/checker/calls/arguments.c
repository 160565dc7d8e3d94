#include "calls/arguments.h"
#include "abi/report.h"
#include "calls/entry.h"
#include "memory/access.h"
#include "references/ledger.h"
#include "references/slots.h"
#include "references/verdicts.h"
#include "support/events.h"
#include "support/interpreter.h"

Arguments
variadic_arguments(Call *call, uint32_t first)
{
    uint32_t last = call->api->count - 1;
    bool in_list = call->api->parameters[last].kind == PARAM_VA_LIST;
    return (Arguments){call, first, in_list ? call->args[last].text : NULL};
}

Argument
next_argument(Arguments *arguments, bool wide)
{
    Call *call = arguments->call;
    uint32_t index = arguments->index++;
    if (arguments->list != NULL) {
        char *at = wide ? __builtin_align_up(arguments->list, 8) : arguments->list;
        arguments->list = at + (wide ? 8 : 4);
        return (Argument){(Value *)at, '?'};
    }
    if (index >= call->count) {
        return (Argument){NULL, '?'};
    }
    const char *types = call->shape + call->count + 2;
    return (Argument){&call->args[index], types[0] ? types[index] : '?'};
}

enum Check
refuse_null(Call *call, uint32_t position)
{
    REPORT_BAD_VALUE(null_argument, .site = call->site, .function = call->api->name,
                     .position = position + 1,
                     .failed_at = pending_exception() ? current_entry->raised_at : NULL);
    return CHECK_REFUSED;
}

enum Check
check_object_argument(Call *call, uint32_t position, PyObject *object, enum NullRule rule)
{
    switch (judge_object(call->site, object, STEP_PASSED)) {
    case OBJECT_FINE:
        note_argument(call, position, object);
        return CHECK_PASSED;
    case OBJECT_NULL:
        if (rule == NULL_VALID) {
            return CHECK_PASSED;
        }
        return rule == NULL_PASSES_FAILURE_ON && pending_exception() ? CHECK_PASSES_FAILURE_ON
                                                                     : refuse_null(call, position);
    case OBJECT_DEAD:
        /* A dead number or string can still be read; a container's parts are gone. One that is
         * still dying would be deallocated again. */
        return call->api->flags & API_FAILS && cx_type_name(object) &&
                       (PyType_IS_GC(Py_TYPE(object)) || Py_REFCNT(object) == 0)
                   ? CHECK_REFUSED
                   : CHECK_PASSED;
    default:
        return CHECK_REFUSED;
    }
}

enum Check
check_string_argument(Call *call, uint32_t position, const char *text, size_t most)
{
    if (text == NULL) {
        return refuse_null(call, position);
    }
    tell_data_handed(call, text, check_string(call->site, text, most));
    return CHECK_PASSED;
}

void
receive_object(Call *call, PyObject **variable, bool owned)
{
    PyObject *object = *variable;
    if (object != NULL && owned) {
        ledger_acquire(call->site, object, STEP_NEW);
    }
    else if (is_live_object(object)) {
        note(STEP_BORROWED, object, call->site);
    }
    slots_after_write(call->site, (void **)variable);
}

void
receive_view(Call *call, Py_buffer *view)
{
    if (view != NULL && view->obj != NULL) {
        ledger_acquire(call->site, view->obj, STEP_BUFFER);
        slots_after_write(call->site, (void **)&view->obj);
    }
}
