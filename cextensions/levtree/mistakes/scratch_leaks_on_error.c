/* A scratch buffer leaks when the second word is refused.
 *
 * Each error path must free all that was allocated before it.
 */
#include <Python.h>

static PyObject *
common_prefix(PyObject *Py_UNUSED(module), PyObject *args)
{
    PyObject *first, *second;
    if (!PyArg_ParseTuple(args, "OO", &first, &second)) {
        return NULL;
    }
    Py_ssize_t length = PyUnicode_GetLength(first);
    if (length < 0) {
        return NULL;
    }
    Py_UCS4 *letters = PyMem_New(Py_UCS4, length); // expect: memory-leak
    if (letters == NULL) {
        return PyErr_NoMemory();
    }
    Py_ssize_t limit = PyUnicode_GetLength(second);
    if (limit < 0) {
        return NULL;
    }
    PyObject *result = NULL;
    if (PyUnicode_AsUCS4(first, letters, length, 0) != NULL) {
        Py_ssize_t i = 0;
        while (i < length && i < limit && letters[i] == PyUnicode_READ_CHAR(second, i)) {
            i++;
        }
        result = PyLong_FromSsize_t(i);
    }
    PyMem_Free(letters);
    return result;
}

static PyMethodDef methods[] = {
    {"common_prefix", common_prefix, METH_VARARGS, NULL},
    {NULL, NULL, 0, NULL},
};

static PyModuleDef definition = {
    .m_base = PyModuleDef_HEAD_INIT,
    .m_name = "scratch_leaks_on_error",
    .m_methods = methods,
};

PyMODINIT_FUNC
PyInit_scratch_leaks_on_error(void)
{
    return PyModuleDef_Init(&definition);
}
