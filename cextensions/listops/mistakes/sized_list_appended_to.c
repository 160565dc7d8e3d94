/* A list is made with room for its items, which are then appended behind that room.
 *
 * PyList_New(n) has n empty items already. Make it with 0, or fill it with PyList_SET_ITEM.
 */
#include <Python.h>

static PyObject *
twice(PyObject *Py_UNUSED(module), PyObject *item)
{
    PyObject *list = PyList_New(2);
    for (int i = 0; list != NULL && i < 2; i++) {
        if (PyList_Append(list, item) < 0) {
            Py_CLEAR(list);
        }
    }
    return list; // expect: broken-object
}

static PyMethodDef methods[] = {
    {"twice", twice, METH_O, NULL},
    {NULL, NULL, 0, NULL},
};

static PyModuleDef definition = {
    .m_base = PyModuleDef_HEAD_INIT,
    .m_name = "sized_list_appended_to",
    .m_methods = methods,
};

PyMODINIT_FUNC
PyInit_sized_list_appended_to(void)
{
    return PyModuleDef_Init(&definition);
}
