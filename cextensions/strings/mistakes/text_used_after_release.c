/* A string's UTF-8 text is used after the string, which owns it, has been released.
 *
 * Copy the text first and release the string afterwards.
 */
#include <Python.h>

static PyObject *
repr_utf8(PyObject *Py_UNUSED(module), PyObject *object)
{
    PyObject *repr = PyObject_Repr(object);
    if (repr == NULL) {
        return NULL;
    }
    Py_ssize_t size;
    const char *text = PyUnicode_AsUTF8AndSize(repr, &size);
    Py_DECREF(repr);
    if (text == NULL) {
        return NULL;
    }
    return PyBytes_FromStringAndSize(text, size); // expect: use-after-free
}

static PyMethodDef methods[] = {
    {"repr_utf8", repr_utf8, METH_O, NULL},
    {NULL, NULL, 0, NULL},
};

static PyModuleDef definition = {
    .m_base = PyModuleDef_HEAD_INIT,
    .m_name = "text_used_after_release",
    .m_methods = methods,
};

PyMODINIT_FUNC
PyInit_text_used_after_release(void)
{
    return PyModuleDef_Init(&definition);
}
