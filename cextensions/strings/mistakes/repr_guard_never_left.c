/* An early return skips Py_ReprLeave, so from then on the list is shown as "[...]".
 *
 * Once Py_ReprEnter has returned 0, call Py_ReprLeave on every path.
 */
#include <Python.h>

static PyObject *
summary(PyObject *Py_UNUSED(module), PyObject *items)
{
    Py_ssize_t size = PyObject_Length(items);
    if (size < 0) {
        return NULL;
    }
    int status = Py_ReprEnter(items); // expect: resource-leak
    if (status != 0) {
        return status < 0 ? NULL : PyUnicode_FromString("...");
    }
    if (size == 0) {
        return PyUnicode_FromString("nothing");
    }
    PyObject *text = PyUnicode_FromFormat("%zd items", size);
    Py_ReprLeave(items);
    return text;
}

static PyMethodDef methods[] = {
    {"summary", summary, METH_O, NULL},
    {NULL, NULL, 0, NULL},
};

static PyModuleDef definition = {
    .m_base = PyModuleDef_HEAD_INIT,
    .m_name = "repr_guard_never_left",
    .m_methods = methods,
};

PyMODINIT_FUNC
PyInit_repr_guard_never_left(void)
{
    return PyModuleDef_Init(&definition);
}
