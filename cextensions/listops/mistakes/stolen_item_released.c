/* An item is released after PyList_SetItem has stolen it.
 *
 * The reference is the list's from that call on, whether or not it succeeds.
 */
#include <Python.h>

static PyObject *
reset_first(PyObject *Py_UNUSED(module), PyObject *xs)
{
    PyObject *item = PyFloat_FromDouble(100.0);
    if (item == NULL || PyList_SetItem(xs, 0, item) < 0) {
        return NULL;
    }
    Py_DECREF(item); // expect: over-release
    Py_RETURN_NONE;
}

static PyMethodDef methods[] = {
    {"reset_first", reset_first, METH_O, NULL},
    {NULL, NULL, 0, NULL},
};

static PyModuleDef definition = {
    .m_base = PyModuleDef_HEAD_INIT,
    .m_name = "stolen_item_released",
    .m_methods = methods,
};

PyMODINIT_FUNC
PyInit_stolen_item_released(void)
{
    return PyModuleDef_Init(&definition);
}
