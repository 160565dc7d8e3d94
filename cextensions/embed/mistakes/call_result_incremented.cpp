/* The result of a call, already a new reference, is incremented again.
 *
 * Return it as it is.
 */
#include <Python.h>

static PyObject *
call(PyObject *, PyObject *function)
{
    PyObject *result = PyObject_CallNoArgs(function);
    if (result == nullptr) {
        return nullptr;
    }
    Py_INCREF(result); // expect: reference-leak
    return result;
}

static PyMethodDef methods[] = {
    {"call", call, METH_O, nullptr},
    {nullptr, nullptr, 0, nullptr},
};

static PyModuleDef definition = {
    PyModuleDef_HEAD_INIT,
    "call_result_incremented",
    nullptr,
    0,
    methods,
    nullptr,
    nullptr,
    nullptr,
    nullptr,
};

PyMODINIT_FUNC
PyInit_call_result_incremented()
{
    return PyModuleDef_Init(&definition);
}
