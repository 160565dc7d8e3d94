/* The module's init function lacks import_array(). */
#define NPY_NO_DEPRECATED_API NPY_1_7_API_VERSION
#include <Python.h>
#include <numpy/arrayobject.h>

static PyObject *
run(PyObject *Py_UNUSED(module), PyObject *values)
{
    return PyArray_FROM_O(values); // expect: null-dereference
}

static PyMethodDef methods[] = {
    {"run", run, METH_O, NULL},
    {NULL, NULL, 0, NULL},
};

static PyModuleDef definition = {
    .m_base = PyModuleDef_HEAD_INIT,
    .m_name = "api_not_imported",
    .m_methods = methods,
};

PyMODINIT_FUNC
PyInit_api_not_imported(void)
{
    return PyModuleDef_Init(&definition);
}
