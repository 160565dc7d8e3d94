/* The converted array is a new reference, even where it is the argument itself. */
#define NPY_NO_DEPRECATED_API NPY_1_7_API_VERSION
#include <Python.h>
#include <numpy/arrayobject.h>

static PyObject *
run(PyObject *Py_UNUSED(module), PyObject *values)
{
    PyObject *array = PyArray_FROM_OTF(values, NPY_DOUBLE, 0); // expect: reference-leak
    return array ? PyLong_FromSsize_t(PyArray_SIZE((PyArrayObject *)array)) : NULL;
}

static PyMethodDef methods[] = {
    {"run", run, METH_O, NULL},
    {NULL, NULL, 0, NULL},
};

static PyModuleDef definition = {
    .m_base = PyModuleDef_HEAD_INIT,
    .m_name = "converted_array_leaks",
    .m_methods = methods,
};

PyMODINIT_FUNC
PyInit_converted_array_leaks(void)
{
    import_array();
    return PyModuleDef_Init(&definition);
}
