/* A property is stored on the module, not on its type, so it never runs.
 *
 * Reading the attribute gives the property object itself. Make the module an instance of a
 * subclass that has the descriptor, or give it a __getattr__ function.
 */
#include <Python.h>

static PyObject *
get_answer(PyObject *Py_UNUSED(self), PyObject *Py_UNUSED(module))
{
    return PyLong_FromLong(42);
}

static PyMethodDef getter_definition = {"get_answer", get_answer, METH_O, NULL};

static int
module_exec(PyObject *module)
{
    PyObject *getter = PyCFunction_New(&getter_definition, NULL);
    if (getter == NULL) {
        return -1;
    }
    PyObject *property = PyObject_CallOneArg((PyObject *)&PyProperty_Type, getter);
    Py_DECREF(getter);
    return PyModule_Add(module, "answer", property); // expect: plain TypeError
}

static PyModuleDef_Slot slots[] = {
    {Py_mod_exec, module_exec},
    {0, NULL},
};

static PyModuleDef definition = {
    .m_base = PyModuleDef_HEAD_INIT,
    .m_name = "descriptor_on_module",
    .m_slots = slots,
};

PyMODINIT_FUNC
PyInit_descriptor_on_module(void)
{
    return PyModuleDef_Init(&definition);
}
