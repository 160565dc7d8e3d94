/* A capsule's destructor clears whatever is pending, which may be its caller's exception.
 *
 * Put that aside with PyErr_GetRaisedException first, and restore it with PyErr_SetRaisedException.
 */
#include <Python.h>

static void
destroy(PyObject *capsule)
{
    PyMem_Free(PyCapsule_GetPointer(capsule, "point"));
    PyErr_Clear(); // expect: exception-state
}

static PyObject *
origin(PyObject *Py_UNUSED(module), PyObject *Py_UNUSED(ignored))
{
    double *point = PyMem_Calloc(2, sizeof(double));
    if (point == NULL) {
        return PyErr_NoMemory();
    }
    PyObject *capsule = PyCapsule_New(point, "point", destroy);
    if (capsule == NULL) {
        PyMem_Free(point);
    }
    return capsule;
}

static PyMethodDef methods[] = {
    {"origin", origin, METH_NOARGS, NULL},
    {NULL, NULL, 0, NULL},
};

static PyModuleDef definition = {
    .m_base = PyModuleDef_HEAD_INIT,
    .m_name = "destructor_clears_exception",
    .m_methods = methods,
};

PyMODINIT_FUNC
PyInit_destructor_clears_exception(void)
{
    return PyModuleDef_Init(&definition);
}
