/* The caller's own bytes are changed, where a changed copy was meant.
 *
 * Bytes are shared because they never change. Make new ones with PyBytes_FromStringAndSize(NULL, n).
 */
#include <Python.h>

static PyObject *
shout(PyObject *Py_UNUSED(module), PyObject *bytes)
{
    char *text;
    Py_ssize_t size;
    if (PyBytes_AsStringAndSize(bytes, &text, &size) < 0) {
        return NULL;
    }
    for (Py_ssize_t i = 0; i < size; i++) {
        text[i] = Py_TOUPPER(text[i]); // expect: broken-object
    }
    return Py_NewRef(bytes);
}

static PyMethodDef methods[] = {
    {"shout", shout, METH_O, NULL},
    {NULL, NULL, 0, NULL},
};

static PyModuleDef definition = {
    .m_base = PyModuleDef_HEAD_INIT,
    .m_name = "argument_changed_in_place",
    .m_methods = methods,
};

PyMODINIT_FUNC
PyInit_argument_changed_in_place(void)
{
    return PyModuleDef_Init(&definition);
}
