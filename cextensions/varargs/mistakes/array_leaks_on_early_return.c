/* An early return skips the line that frees the array.
 *
 * Give the function one way out, and free the array there.
 */
#include <Python.h>

static PyObject *
first_count(PyObject *Py_UNUSED(module), PyObject *args)
{
    Py_ssize_t size = PyTuple_GET_SIZE(args);
    long *counts = PyMem_Calloc(size + 1, sizeof(long)); // expect: memory-leak
    if (counts == NULL) {
        return PyErr_NoMemory();
    }
    for (Py_ssize_t i = 0; i < size; i++) {
        counts[i] = PyLong_AsLong(PyTuple_GET_ITEM(args, i));
        if (counts[i] == -1 && PyErr_Occurred()) {
            return NULL;
        }
    }
    PyObject *first = PyLong_FromLong(counts[0]);
    PyMem_Free(counts);
    return first;
}

static PyMethodDef methods[] = {
    {"first_count", first_count, METH_VARARGS, NULL},
    {NULL, NULL, 0, NULL},
};

static PyModuleDef definition = {
    .m_base = PyModuleDef_HEAD_INIT,
    .m_name = "array_leaks_on_early_return",
    .m_methods = methods,
};

PyMODINIT_FUNC
PyInit_array_leaks_on_early_return(void)
{
    return PyModuleDef_Init(&definition);
}
