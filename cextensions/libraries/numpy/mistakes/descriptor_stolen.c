/* An array's own descriptor is given to a call that steals it. */
#define NPY_NO_DEPRECATED_API NPY_1_7_API_VERSION
#include <Python.h>
#include <numpy/arrayobject.h>

static PyObject *
run(PyObject *Py_UNUSED(module), PyObject *values)
{
    if (!PyArray_Check(values)) {
        return PyErr_Format(PyExc_TypeError, "expected an array");
    }
    PyArrayObject *like = (PyArrayObject *)values;
    PyArray_Descr *descriptor = PyArray_DESCR(like);
    return PyArray_Zeros(1, PyArray_DIMS(like), descriptor, 0); // expect: over-release
}

static PyMethodDef methods[] = {
    {"run", run, METH_O, NULL},
    {NULL, NULL, 0, NULL},
};

static PyModuleDef definition = {
    .m_base = PyModuleDef_HEAD_INIT,
    .m_name = "descriptor_stolen",
    .m_methods = methods,
};

PyMODINIT_FUNC
PyInit_descriptor_stolen(void)
{
    import_array();
    return PyModuleDef_Init(&definition);
}
