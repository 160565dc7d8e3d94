/* A value borrowed from a dict goes into PyTuple_SetItem, which steals it.
 *
 * Give the tuple a reference of its own: Py_NewRef(value).
 */
#include <Python.h>

static PyObject *
make_record(PyObject *, PyObject *args)
{
    PyObject *dict, *key, *value;
    if (!PyArg_ParseTuple(args, "O!", &PyDict_Type, &dict)) {
        return nullptr;
    }
    PyObject *record = PyTuple_New(PyDict_GET_SIZE(dict));
    if (record == nullptr) {
        return nullptr;
    }
    for (Py_ssize_t position = 0, i = 0; PyDict_Next(dict, &position, &key, &value); i++) {
        if (PyTuple_SetItem(record, i, value) < 0) { // expect: over-release
            Py_DECREF(record);
            return nullptr;
        }
    }
    return record;
}

static PyMethodDef methods[] = {
    {"make_record", make_record, METH_VARARGS, nullptr},
    {nullptr, nullptr, 0, nullptr},
};

static PyModuleDef definition = {
    PyModuleDef_HEAD_INIT,
    "borrowed_value_put_in_tuple",
    nullptr,
    0,
    methods,
    nullptr,
    nullptr,
    nullptr,
    nullptr,
};

PyMODINIT_FUNC
PyInit_borrowed_value_put_in_tuple()
{
    return PyModuleDef_Init(&definition);
}
