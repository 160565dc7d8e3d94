/* The string that PyObject_Repr returned is never released.
 *
 * Release it once its text has been copied.
 */
#include <Python.h>

static PyObject *
repr_utf8(PyObject *Py_UNUSED(module), PyObject *object)
{
    PyObject *repr = PyObject_Repr(object); // expect: reference-leak
    if (repr == NULL) {
        return NULL;
    }
    return PyUnicode_AsUTF8String(repr);
}

static PyMethodDef methods[] = {
    {"repr_utf8", repr_utf8, METH_O, NULL},
    {NULL, NULL, 0, NULL},
};

static PyModuleDef definition = {
    .m_base = PyModuleDef_HEAD_INIT,
    .m_name = "repr_leaks",
    .m_methods = methods,
};

PyMODINIT_FUNC
PyInit_repr_leaks(void)
{
    return PyModuleDef_Init(&definition);
}
