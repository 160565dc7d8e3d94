/* A failed conversion goes unchecked, so its -1.0 is taken for a number.
 *
 * After PyFloat_AsDouble, test for x == -1.0 && PyErr_Occurred().
 */
#include <Python.h>

static PyObject *
total(PyObject *Py_UNUSED(module), PyObject *args)
{
    double sum = 0.0;
    for (Py_ssize_t i = 0; i < PyTuple_GET_SIZE(args); i++) {
        sum += PyFloat_AsDouble(PyTuple_GET_ITEM(args, i)); // expect: exception-state
    }
    return PyFloat_FromDouble(sum);
}

static PyMethodDef methods[] = {
    {"total", total, METH_VARARGS, NULL},
    {NULL, NULL, 0, NULL},
};

static PyModuleDef definition = {
    .m_base = PyModuleDef_HEAD_INIT,
    .m_name = "conversion_unchecked",
    .m_methods = methods,
};

PyMODINIT_FUNC
PyInit_conversion_unchecked(void)
{
    return PyModuleDef_Init(&definition);
}
