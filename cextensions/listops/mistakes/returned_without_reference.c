/* The list is returned without a new reference, although it was only borrowed.
 *
 * The caller releases whatever is returned: use Py_NewRef(xs).
 */
#include <Python.h>

static PyObject *
reverse(PyObject *Py_UNUSED(module), PyObject *xs)
{
    if (PyList_Reverse(xs) < 0) {
        return NULL;
    }
    return xs; // expect: over-release
}

static PyMethodDef methods[] = {
    {"reverse", reverse, METH_O, NULL},
    {NULL, NULL, 0, NULL},
};

static PyModuleDef definition = {
    .m_base = PyModuleDef_HEAD_INIT,
    .m_name = "returned_without_reference",
    .m_methods = methods,
};

PyMODINIT_FUNC
PyInit_returned_without_reference(void)
{
    return PyModuleDef_Init(&definition);
}
