/* The function raises an exception, carries on, and returns the list as well.
 *
 * PyErr_SetString does not leave the function: return NULL after it.
 */
#include <Python.h>

static PyObject *
require_list(PyObject *Py_UNUSED(module), PyObject *xs)
{
    if (!PyList_Check(xs) || PyList_GET_SIZE(xs) == 0) {
        PyErr_SetString(PyExc_ValueError, "expected a list with something in it");
    }
    return Py_NewRef(xs); // expect: exception-state
}

static PyMethodDef methods[] = {
    {"require_list", require_list, METH_O, NULL},
    {NULL, NULL, 0, NULL},
};

static PyModuleDef definition = {
    .m_base = PyModuleDef_HEAD_INIT,
    .m_name = "returned_with_exception_set",
    .m_methods = methods,
};

PyMODINIT_FUNC
PyInit_returned_with_exception_set(void)
{
    return PyModuleDef_Init(&definition);
}
