/* A deprecation warning goes unchecked, although -W error turns it into an exception.
 *
 * Return NULL when PyErr_WarnEx returns -1.
 */
#include <Python.h>

static PyObject *
slices_per_can(PyObject *Py_UNUSED(module), PyObject *Py_UNUSED(ignored))
{
    PyErr_WarnEx(PyExc_DeprecationWarning, "use slices_per_tin()", 1); // expect: exception-state
    return PyLong_FromLong(8);
}

static PyMethodDef methods[] = {
    {"slices_per_can", slices_per_can, METH_NOARGS, NULL},
    {NULL, NULL, 0, NULL},
};

static PyModuleDef definition = {
    .m_base = PyModuleDef_HEAD_INIT,
    .m_name = "warning_unchecked",
    .m_methods = methods,
};

PyMODINIT_FUNC
PyInit_warning_unchecked(void)
{
    return PyModuleDef_Init(&definition);
}
