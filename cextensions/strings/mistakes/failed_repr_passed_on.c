/* The NULL from a failed PyObject_Repr is passed on to a function that does not take it.
 *
 * Any object's __repr__ can raise, so test the result before using it.
 */
#include <Python.h>

static PyObject *
repr_utf8(PyObject *Py_UNUSED(module), PyObject *object)
{
    PyObject *repr = PyObject_Repr(object);
    PyObject *bytes = PyUnicode_AsUTF8String(repr); // expect: null-dereference
    Py_XDECREF(repr);
    return bytes;
}

static PyMethodDef methods[] = {
    {"repr_utf8", repr_utf8, METH_O, NULL},
    {NULL, NULL, 0, NULL},
};

static PyModuleDef definition = {
    .m_base = PyModuleDef_HEAD_INIT,
    .m_name = "failed_repr_passed_on",
    .m_methods = methods,
};

PyMODINIT_FUNC
PyInit_failed_repr_passed_on(void)
{
    return PyModuleDef_Init(&definition);
}
