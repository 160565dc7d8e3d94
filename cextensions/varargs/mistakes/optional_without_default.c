/* An optional argument's variable has no default.
 *
 * The parser leaves it alone when the argument is left out, so declare it as double factor = 1.0.
 */
#include <Python.h>

static PyObject *
scale(PyObject *Py_UNUSED(module), PyObject *args)
{
    double value, factor;
    if (!PyArg_ParseTuple(args, "d|d", &value, &factor)) {
        return NULL;
    }
    return PyFloat_FromDouble(value * factor); // expect: uninitialised-value
}

static PyMethodDef methods[] = {
    {"scale", scale, METH_VARARGS, NULL},
    {NULL, NULL, 0, NULL},
};

static PyModuleDef definition = {
    .m_base = PyModuleDef_HEAD_INIT,
    .m_name = "optional_without_default",
    .m_methods = methods,
};

PyMODINIT_FUNC
PyInit_optional_without_default(void)
{
    return PyModuleDef_Init(&definition);
}
