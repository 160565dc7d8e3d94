/* A list's items are released as they are copied to a vector, although they were only borrowed.
 *
 * PyList_GET_ITEM and PyList_GetItem lend; PyList_GetItemRef gives a reference to release.
 */
#include <Python.h>

#include <new>
#include <numeric>
#include <vector>

static PyObject *
total(PyObject *, PyObject *args)
{
    PyObject *list;
    if (!PyArg_ParseTuple(args, "O!", &PyList_Type, &list)) {
        return nullptr;
    }
    try {
        std::vector<double> values;
        for (Py_ssize_t i = 0; i < PyList_GET_SIZE(list); i++) {
            PyObject *item = PyList_GET_ITEM(list, i);
            double value = PyFloat_AsDouble(item);
            Py_DECREF(item); // expect: over-release
            if (value == -1.0 && PyErr_Occurred()) {
                return nullptr;
            }
            values.push_back(value);
        }
        return PyFloat_FromDouble(std::accumulate(values.begin(), values.end(), 0.0));
    }
    catch (const std::bad_alloc &) {
        return PyErr_NoMemory();
    }
}

static PyMethodDef methods[] = {
    {"total", total, METH_VARARGS, nullptr},
    {nullptr, nullptr, 0, nullptr},
};

static PyModuleDef definition = {
    PyModuleDef_HEAD_INIT,
    "borrowed_list_item_released",
    nullptr,
    0,
    methods,
    nullptr,
    nullptr,
    nullptr,
    nullptr,
};

PyMODINIT_FUNC
PyInit_borrowed_list_item_released()
{
    return PyModuleDef_Init(&definition);
}
