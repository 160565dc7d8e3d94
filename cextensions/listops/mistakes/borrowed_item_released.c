/* An item that PyList_GetItem only lent is released.
 *
 * To own the item, get it with PyList_GetItemRef.
 */
#include <Python.h>

static PyObject *
double_first(PyObject *Py_UNUSED(module), PyObject *xs)
{
    PyObject *item = PyList_GetItem(xs, 0);
    if (item == NULL) {
        return NULL;
    }
    PyObject *sum = PyNumber_Add(item, item);
    Py_DECREF(item); // expect: over-release
    return sum;
}

static PyMethodDef methods[] = {
    {"double_first", double_first, METH_O, NULL},
    {NULL, NULL, 0, NULL},
};

static PyModuleDef definition = {
    .m_base = PyModuleDef_HEAD_INIT,
    .m_name = "borrowed_item_released",
    .m_methods = methods,
};

PyMODINIT_FUNC
PyInit_borrowed_item_released(void)
{
    return PyModuleDef_Init(&definition);
}
