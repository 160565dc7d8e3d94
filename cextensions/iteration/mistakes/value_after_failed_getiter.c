/* A value is returned after PyObject_GetIter failed, with its exception still set.
 *
 * Either return NULL, or match the exception and call PyErr_Clear.
 */
#include <Python.h>

static PyObject *
is_iterable(PyObject *Py_UNUSED(module), PyObject *object)
{
    PyObject *iterator = PyObject_GetIter(object); // expect: exception-state
    if (iterator == NULL) {
        Py_RETURN_FALSE;
    }
    Py_DECREF(iterator);
    Py_RETURN_TRUE;
}

static PyMethodDef methods[] = {
    {"is_iterable", is_iterable, METH_O, NULL},
    {NULL, NULL, 0, NULL},
};

static PyModuleDef definition = {
    .m_base = PyModuleDef_HEAD_INIT,
    .m_name = "value_after_failed_getiter",
    .m_methods = methods,
};

PyMODINIT_FUNC
PyInit_value_after_failed_getiter(void)
{
    return PyModuleDef_Init(&definition);
}
