/* Any failure of the callback is cleared, so Ctrl-C and sys.exit() do nothing while it runs.
 *
 * Clear it only if PyErr_ExceptionMatches(PyExc_Exception); otherwise return NULL.
 */
#include <Python.h>

static PyObject *
succeeds(PyObject *Py_UNUSED(module), PyObject *callback)
{
    PyObject *result = PyObject_CallNoArgs(callback);
    if (result == NULL) {
        PyErr_Clear(); // expect: exception-state (warning)
        Py_RETURN_FALSE;
    }
    Py_DECREF(result);
    Py_RETURN_TRUE;
}

static PyMethodDef methods[] = {
    {"succeeds", succeeds, METH_O, NULL},
    {NULL, NULL, 0, NULL},
};

static PyModuleDef definition = {
    .m_base = PyModuleDef_HEAD_INIT,
    .m_name = "interrupt_swallowed",
    .m_methods = methods,
};

PyMODINIT_FUNC
PyInit_interrupt_swallowed(void)
{
    return PyModuleDef_Init(&definition);
}
