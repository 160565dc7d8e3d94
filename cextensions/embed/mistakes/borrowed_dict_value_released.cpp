/* A dict's values are released during a walk, although PyDict_Next only lends them.
 *
 * Neither the key nor the value is the loop's to release.
 */
#include <Python.h>

static PyObject *
count_floats(PyObject *, PyObject *args)
{
    PyObject *dict, *key, *value;
    if (!PyArg_ParseTuple(args, "O!", &PyDict_Type, &dict)) {
        return nullptr;
    }
    Py_ssize_t position = 0, count = 0;
    while (PyDict_Next(dict, &position, &key, &value)) {
        count += PyFloat_Check(value);
        Py_DECREF(value); // expect: over-release
    }
    return PyLong_FromSsize_t(count);
}

static PyMethodDef methods[] = {
    {"count_floats", count_floats, METH_VARARGS, nullptr},
    {nullptr, nullptr, 0, nullptr},
};

static PyModuleDef definition = {
    PyModuleDef_HEAD_INIT,
    "borrowed_dict_value_released",
    nullptr,
    0,
    methods,
    nullptr,
    nullptr,
    nullptr,
    nullptr,
};

PyMODINIT_FUNC
PyInit_borrowed_dict_value_released()
{
    return PyModuleDef_Init(&definition);
}
