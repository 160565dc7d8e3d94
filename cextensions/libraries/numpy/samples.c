/* Makes arrays, changes one in place, and gives a view of one. */
#define NPY_NO_DEPRECATED_API NPY_1_7_API_VERSION
#include <Python.h>
#include <numpy/arrayobject.h>

static PyObject *
running_sum(PyObject *Py_UNUSED(module), PyObject *values)
{
    PyArrayObject *in =
        (PyArrayObject *)PyArray_FROMANY(values, NPY_DOUBLE, 1, 1, NPY_ARRAY_IN_ARRAY);
    if (in == NULL) {
        return NULL;
    }
    /* The call steals a reference to the descriptor. */
    Py_INCREF(PyArray_DESCR(in));
    PyArrayObject *out = (PyArrayObject *)PyArray_Zeros(1, PyArray_DIMS(in), PyArray_DESCR(in), 0);
    double sum = 0;
    for (npy_intp i = 0; out != NULL && i < PyArray_DIM(in, 0); i++) {
        ((double *)PyArray_DATA(out))[i] = sum += ((double *)PyArray_DATA(in))[i];
    }
    Py_DECREF(in);
    return (PyObject *)out;
}

static PyObject *
negate(PyObject *Py_UNUSED(module), PyObject *values)
{
    PyArrayObject *array =
        (PyArrayObject *)PyArray_FROM_OTF(values, NPY_DOUBLE, NPY_ARRAY_INOUT_ARRAY2);
    if (array == NULL) {
        return NULL;
    }
    double *data = PyArray_DATA(array);
    for (npy_intp i = 0; i < PyArray_SIZE(array); i++) {
        data[i] = -data[i];
    }
    int status = PyArray_ResolveWritebackIfCopy(array);
    if (status < 0) {
        PyArray_DiscardWritebackIfCopy(array);
    }
    Py_DECREF(array);
    return status < 0 ? NULL : Py_NewRef(Py_None);
}

static PyObject *
view_of_bytes(PyObject *Py_UNUSED(module), PyObject *args)
{
    PyObject *bytes;
    if (!PyArg_ParseTuple(args, "S", &bytes)) {
        return NULL;
    }
    npy_intp size = PyBytes_GET_SIZE(bytes);
    PyObject *view = PyArray_New(&PyArray_Type, 1, &size, NPY_UINT8, NULL, PyBytes_AS_STRING(bytes),
                                 0, NPY_ARRAY_CARRAY_RO, NULL);
    if (view != NULL && PyArray_SetBaseObject((PyArrayObject *)view, Py_NewRef(bytes)) < 0) {
        Py_CLEAR(view);
    }
    return view;
}

static PyMethodDef methods[] = {
    {"running_sum", running_sum, METH_O, NULL},
    {"negate", negate, METH_O, NULL},
    {"view_of_bytes", view_of_bytes, METH_VARARGS, NULL},
    {NULL, NULL, 0, NULL},
};

static PyModuleDef definition = {
    .m_base = PyModuleDef_HEAD_INIT,
    .m_name = "samples",
    .m_methods = methods,
};

PyMODINIT_FUNC
PyInit_samples(void)
{
    import_array();
    return PyModuleDef_Init(&definition);
}
