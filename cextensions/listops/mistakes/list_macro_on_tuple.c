/* A list's macro is given whatever sequence the caller passes.
 *
 * The macros check nothing. Test with PyList_Check first, or call PySequence_GetItem.
 */
#include <Python.h>

static PyObject *
first(PyObject *Py_UNUSED(module), PyObject *sequence)
{
    Py_ssize_t size = PySequence_Size(sequence);
    if (size <= 0) {
        return size < 0 ? NULL : Py_NewRef(Py_None);
    }
    return Py_NewRef(PyList_GET_ITEM(sequence, 0)); // expect: type-confusion
}

static PyMethodDef methods[] = {
    {"first", first, METH_O, NULL},
    {NULL, NULL, 0, NULL},
};

static PyModuleDef definition = {
    .m_base = PyModuleDef_HEAD_INIT,
    .m_name = "list_macro_on_tuple",
    .m_methods = methods,
};

PyMODINIT_FUNC
PyInit_list_macro_on_tuple(void)
{
    return PyModuleDef_Init(&definition);
}
