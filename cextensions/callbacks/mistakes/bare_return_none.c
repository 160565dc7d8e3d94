/* Py_None is returned without a new reference.
 *
 * None is immortal from Python 3.12 on. Before that, enough calls free it and abort the process.
 * Py_RETURN_NONE is right in every version.
 */
#include <Python.h>

static PyObject *
noop(PyObject *Py_UNUSED(module), PyObject *Py_UNUSED(args))
{
    return Py_None; // expect: over-release (warning)
}

static PyMethodDef methods[] = {
    {"noop", noop, METH_VARARGS, NULL},
    {NULL, NULL, 0, NULL},
};

static PyModuleDef definition = {
    .m_base = PyModuleDef_HEAD_INIT,
    .m_name = "bare_return_none",
    .m_methods = methods,
};

PyMODINIT_FUNC
PyInit_bare_return_none(void)
{
    return PyModuleDef_Init(&definition);
}
