/* Calls that build their arguments only once they have found what to call. Until then, "N" has taken
 * nothing over. */
#include "calls/formats/build.h"
#include "calls/handler.h"

enum { SAVED_CELL, SAVED_OWNER, SAVED_NAME };

/* Only for a format that may take references over. */
static const char *
stealing_format(const Call *call)
{
    const char *format = call->args[call->api->count - 2].text;
    return format != NULL && strchr(format, 'N') ? format : NULL;
}

static void
skip_format(Call *call)
{
    walk_build_format(stealing_format(call), variadic_arguments(call, call->api->count - 1),
                      PHASE_SKIPPED);
}

static bool
before_function(Call *call)
{
    if (call->args[0].object == NULL && stealing_format(call)) {
        skip_format(call);
    }
    return true;
}

/* The name is text, an object or an identifier. It is swapped for that of a cell's contents. */
static PyObject *
find_method(Call *call)
{
    _Py_static_string(contents, "cell_contents");
    PyObject *owner = call->args[0].object;
    Value name = call->args[1];
    switch (call->api->parameters[1].kind) {
    case PARAM_STRING:
        call->args[1].text = (char *)contents.string;
        return PyObject_GetAttrString(owner, name.text);
    case PARAM_OBJECT:
        call->args[1].object = _PyUnicode_FromId(&contents);
        return call->args[1].object ? PyObject_GetAttr(owner, name.object) : NULL;
    default:
        call->args[1].pointer = &contents;
        return _PyObject_GetAttrId(owner, name.pointer);
    }
}

/* A failure does not show how far the call got, and a method may be looked up only once. So that is
 * done here, and the real call finds the method in a cell. */
static bool
before_method(Call *call)
{
    call->saved[SAVED_CELL] = NULL;
    if (!stealing_format(call)) {
        return true;
    }
    if (call->args[0].object == NULL || call->args[1].pointer == NULL) {
        skip_format(call);
        return true;
    }
    call->saved[SAVED_OWNER] = call->args[0].pointer;
    call->saved[SAVED_NAME] = call->args[1].pointer;
    PyObject *method = find_method(call);
    PyObject *cell = method ? PyCell_New(method) : NULL;
    if (cell == NULL || !PyCallable_Check(method)) {
        skip_format(call);
    }
    Py_XDECREF(method);
    if (cell == NULL) {
        call->args[1].pointer = call->saved[SAVED_NAME];
        call->result.object = NULL;
        return false;
    }
    call->args[0].object = call->saved[SAVED_CELL] = cell;
    return true;
}

static void
after_method(Call *call)
{
    if (call->saved[SAVED_CELL] != NULL) {
        call->args[0].pointer = call->saved[SAVED_OWNER];
        call->args[1].pointer = call->saved[SAVED_NAME];
        Py_DECREF(call->saved[SAVED_CELL]);
    }
}

HANDLER(call_function, before_function, NULL);
HANDLER(call_method, before_method, after_method);
