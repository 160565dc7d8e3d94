/* The pointer is lost when PyCapsule_New fails, because that runs no destructor.
 *
 * The memory is the caller's until the capsule exists: free it if the result is NULL.
 */
#include <Python.h>

static void
destroy_point(PyObject *capsule)
{
    PyMem_Free(PyCapsule_GetPointer(capsule, "Point"));
}

static PyObject *
make_point(PyObject *Py_UNUSED(module), PyObject *Py_UNUSED(ignored))
{
    double *point = PyMem_Calloc(2, sizeof(double)); // expect: memory-leak (faults)
    if (point == NULL) {
        return PyErr_NoMemory();
    }
    return PyCapsule_New(point, "Point", destroy_point);
}

static PyMethodDef methods[] = {
    {"make_point", make_point, METH_NOARGS, NULL},
    {NULL, NULL, 0, NULL},
};

static PyModuleDef definition = {
    .m_base = PyModuleDef_HEAD_INIT,
    .m_name = "pointer_lost_on_failure",
    .m_methods = methods,
};

PyMODINIT_FUNC
PyInit_pointer_lost_on_failure(void)
{
    return PyModuleDef_Init(&definition);
}
