/* The items that PyIter_Next returns are never released.
 *
 * Unlike PyList_GetItem, it returns a new reference each time.
 */
#include <Python.h>

static PyObject *
count(PyObject *Py_UNUSED(module), PyObject *iterable)
{
    PyObject *iterator = PyObject_GetIter(iterable);
    if (iterator == NULL) {
        return NULL;
    }
    Py_ssize_t seen = 0;
    while (PyIter_Next(iterator) != NULL) { // expect: reference-leak
        seen++;
    }
    Py_DECREF(iterator);
    return PyErr_Occurred() ? NULL : PyLong_FromSsize_t(seen);
}

static PyMethodDef methods[] = {
    {"count", count, METH_O, NULL},
    {NULL, NULL, 0, NULL},
};

static PyModuleDef definition = {
    .m_base = PyModuleDef_HEAD_INIT,
    .m_name = "iterated_items_leak",
    .m_methods = methods,
};

PyMODINIT_FUNC
PyInit_iterated_items_leak(void)
{
    return PyModuleDef_Init(&definition);
}
