/* An instance of a module subclass is allocated but never initialised, so it has no dict.
 *
 * tp_alloc only returns zeros. Call the type, with the module's name, to run tp_new and tp_init.
 */
#include <Python.h>

static PyObject *
module_create(PyObject *spec, PyModuleDef *Py_UNUSED(definition))
{
    PyObject *type =
        PyObject_CallFunction((PyObject *)&PyType_Type, "s(O){}", "Recorder", &PyModule_Type);
    if (type == NULL) {
        return NULL;
    }
    PyObject *module = ((PyTypeObject *)type)->tp_alloc((PyTypeObject *)type, 0);
    Py_DECREF(type);
    if (module == NULL) {
        return NULL;
    }
    PyObject *dict = PyModule_GetDict(module);
    if (PyDict_SetItemString(dict, "__spec__", spec) < 0) { // expect: null-dereference
        Py_CLEAR(module);
    }
    return module;
}

static PyModuleDef_Slot slots[] = {
    {Py_mod_create, module_create},
    {0, NULL},
};

static PyModuleDef definition = {
    .m_base = PyModuleDef_HEAD_INIT,
    .m_name = "module_never_initialised",
    .m_slots = slots,
};

PyMODINIT_FUNC
PyInit_module_never_initialised(void)
{
    return PyModuleDef_Init(&definition);
}
