/* The result of PyArg_ParseTuple is tested for a negative number.
 *
 * It fails with 0, so the function goes on with a variable that was never set.
 */
#include <Python.h>

static PyObject *
length(PyObject *Py_UNUSED(module), PyObject *args)
{
    const char *text;
    if (PyArg_ParseTuple(args, "s", &text) < 0) { // expect: exception-state
        return NULL;
    }
    return PyLong_FromSize_t(strlen(text));
}

static PyMethodDef methods[] = {
    {"length", length, METH_VARARGS, NULL},
    {NULL, NULL, 0, NULL},
};

static PyModuleDef definition = {
    .m_base = PyModuleDef_HEAD_INIT,
    .m_name = "parse_tested_for_negative",
    .m_methods = methods,
};

PyMODINIT_FUNC
PyInit_parse_tested_for_negative(void)
{
    return PyModuleDef_Init(&definition);
}
