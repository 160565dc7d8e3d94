/* A constant is made before the argument is checked, and leaks when the argument is refused.
 *
 * Check first and allocate afterwards, or release the constant on every path.
 */
#include <Python.h>

static PyObject *
append_hundred(PyObject *Py_UNUSED(module), PyObject *xs)
{
    PyObject *hundred = PyFloat_FromDouble(100.0); // expect: reference-leak
    if (hundred == NULL) {
        return NULL;
    }
    if (!PyList_Check(xs)) {
        PyErr_SetString(PyExc_TypeError, "expected a list");
        return NULL;
    }
    int status = PyList_Append(xs, hundred);
    Py_DECREF(hundred);
    return status < 0 ? NULL : Py_NewRef(xs);
}

static PyMethodDef methods[] = {
    {"append_hundred", append_hundred, METH_O, NULL},
    {NULL, NULL, 0, NULL},
};

static PyModuleDef definition = {
    .m_base = PyModuleDef_HEAD_INIT,
    .m_name = "constant_leaks_on_refusal",
    .m_methods = methods,
};

PyMODINIT_FUNC
PyInit_constant_leaks_on_refusal(void)
{
    return PyModuleDef_Init(&definition);
}
