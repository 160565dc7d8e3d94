/* PyDict_SetItemString takes a reference of its own, and the argument was only borrowed. Releasing
 * it takes the dict's, so the value dies while the dict still lists it.
 *
 * Remove the release.
 */
#include <Python.h>

static PyObject *
with_default(PyObject *Py_UNUSED(module), PyObject *value)
{
    PyObject *options = PyDict_New();
    if (options == NULL || PyDict_SetItemString(options, "default", value) < 0) {
        Py_XDECREF(options);
        return NULL;
    }
    Py_DECREF(value); // expect: over-release
    return options;
}

static PyMethodDef methods[] = {
    {"with_default", with_default, METH_O, NULL},
    {NULL, NULL, 0, NULL},
};

static PyModuleDef definition = {
    .m_base = PyModuleDef_HEAD_INIT,
    .m_name = "option_released_after_storing",
    .m_methods = methods,
};

PyMODINIT_FUNC
PyInit_option_released_after_storing(void)
{
    return PyModuleDef_Init(&definition);
}
