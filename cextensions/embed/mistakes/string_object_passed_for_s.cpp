/* A str object is passed for the format "s", which reads C text.
 *
 * The object's header is decoded as if it were the text. The format for an object is "O".
 */
#include <Python.h>

static PyObject *
call_with_title(PyObject *, PyObject *args)
{
    PyObject *function, *title;
    if (!PyArg_ParseTuple(args, "OU", &function, &title)) {
        return nullptr;
    }
    return PyObject_CallFunction(function, "s", title); // expect: format-mismatch
}

static PyMethodDef methods[] = {
    {"call_with_title", call_with_title, METH_VARARGS, nullptr},
    {nullptr, nullptr, 0, nullptr},
};

static PyModuleDef definition = {
    PyModuleDef_HEAD_INIT,
    "string_object_passed_for_s",
    nullptr,
    0,
    methods,
    nullptr,
    nullptr,
    nullptr,
    nullptr,
};

PyMODINIT_FUNC
PyInit_string_object_passed_for_s()
{
    return PyModuleDef_Init(&definition);
}
