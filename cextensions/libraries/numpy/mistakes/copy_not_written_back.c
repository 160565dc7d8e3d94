/* A copy that stands in for a strided array is released unresolved. */
#define NPY_NO_DEPRECATED_API NPY_1_7_API_VERSION
#include <Python.h>
#include <numpy/arrayobject.h>

static PyObject *
run(PyObject *Py_UNUSED(module), PyObject *values)
{
    PyObject *array = PyArray_FROM_OTF(values, NPY_DOUBLE, NPY_ARRAY_INOUT_ARRAY2);
    if (array == NULL) {
        return NULL;
    }
    Py_DECREF(array); // expect: resource-leak
    Py_RETURN_NONE;
}

static PyMethodDef methods[] = {
    {"run", run, METH_O, NULL},
    {NULL, NULL, 0, NULL},
};

static PyModuleDef definition = {
    .m_base = PyModuleDef_HEAD_INIT,
    .m_name = "copy_not_written_back",
    .m_methods = methods,
};

PyMODINIT_FUNC
PyInit_copy_not_written_back(void)
{
    import_array();
    return PyModuleDef_Init(&definition);
}
