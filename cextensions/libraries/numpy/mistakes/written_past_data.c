/* A loop writes one item more than the array has. */
#define NPY_NO_DEPRECATED_API NPY_1_7_API_VERSION
#include <Python.h>
#include <numpy/arrayobject.h>

static PyObject *
run(PyObject *Py_UNUSED(module), PyObject *values)
{
    npy_intp size = PyObject_Length(values);
    PyObject *out = size < 0 ? NULL : PyArray_SimpleNew(1, &size, NPY_DOUBLE);
    for (npy_intp i = 0; out != NULL && i <= size; i++) {
        ((double *)PyArray_DATA((PyArrayObject *)out))[i] = i; // expect: out-of-bounds
    }
    return out;
}

static PyMethodDef methods[] = {
    {"run", run, METH_O, NULL},
    {NULL, NULL, 0, NULL},
};

static PyModuleDef definition = {
    .m_base = PyModuleDef_HEAD_INIT,
    .m_name = "written_past_data",
    .m_methods = methods,
};

PyMODINIT_FUNC
PyInit_written_past_data(void)
{
    import_array();
    return PyModuleDef_Init(&definition);
}
