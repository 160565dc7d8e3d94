/* A C index is cast to a pointer and passed where PyObject_SetItem wants an object.
 *
 * Use PySequence_SetItem, which takes an index, or make an int with PyLong_FromSsize_t.
 */
#include <Python.h>

static PyObject *
put(PyObject *Py_UNUSED(module), PyObject *args)
{
    PyObject *xs, *item;
    Py_ssize_t i;
    if (!PyArg_ParseTuple(args, "OnO", &xs, &i, &item)) {
        return NULL;
    }
    if (PyObject_SetItem(xs, (PyObject *)i, item) < 0) { // expect: bad-argument
        return NULL;
    }
    Py_RETURN_NONE;
}

static PyMethodDef methods[] = {
    {"put", put, METH_VARARGS, NULL},
    {NULL, NULL, 0, NULL},
};

static PyModuleDef definition = {
    .m_base = PyModuleDef_HEAD_INIT,
    .m_name = "index_passed_as_object",
    .m_methods = methods,
};

PyMODINIT_FUNC
PyInit_index_passed_as_object(void)
{
    return PyModuleDef_Init(&definition);
}
