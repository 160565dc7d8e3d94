/* Each copy of the module makes an exception class, and dies with it still in its state.
 *
 * Give the module an m_free that clears the field.
 */
#include <Python.h>

typedef struct {
    PyObject *error;
} State;

static int
module_exec(PyObject *module)
{
    State *state = PyModule_GetState(module);
    state->error = PyErr_NewException("plugin.Error", NULL, NULL); // expect: reference-leak
    return PyModule_AddObjectRef(module, "Error", state->error);
}

static PyModuleDef_Slot slots[] = {
    {Py_mod_exec, module_exec},
    {0, NULL},
};

static PyModuleDef definition = {
    .m_base = PyModuleDef_HEAD_INIT,
    .m_name = "state_never_released",
    .m_size = sizeof(State),
    .m_slots = slots,
};

PyMODINIT_FUNC
PyInit_state_never_released(void)
{
    return PyModuleDef_Init(&definition);
}
