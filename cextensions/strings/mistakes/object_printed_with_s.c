/* An object is passed for "%s", which reads a C string.
 *
 * The message shows the bytes of the object's header. An object takes "%S" or "%R".
 */
#include <Python.h>

static PyObject *
look_up(PyObject *Py_UNUSED(module), PyObject *object)
{
    return PyErr_Format(PyExc_LookupError, "no entry for %s", object); // expect: format-mismatch
}

static PyMethodDef methods[] = {
    {"look_up", look_up, METH_O, NULL},
    {NULL, NULL, 0, NULL},
};

static PyModuleDef definition = {
    .m_base = PyModuleDef_HEAD_INIT,
    .m_name = "object_printed_with_s",
    .m_methods = methods,
};

PyMODINIT_FUNC
PyInit_object_printed_with_s(void)
{
    return PyModuleDef_Init(&definition);
}
