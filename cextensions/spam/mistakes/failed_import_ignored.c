/* The import of another module's C API fails, and this module loads as if it had not.
 *
 * Return -1 from the exec function when the table is NULL.
 */
#include <Python.h>

static const void *spam_api;

static int
module_exec(PyObject *Py_UNUSED(module))
{
    spam_api = PyCapsule_Import("spam._C_API", 0); // expect: exception-state
    return 0;
}

static PyModuleDef_Slot slots[] = {
    {Py_mod_exec, module_exec},
    {0, NULL},
};

static PyModuleDef definition = {
    .m_base = PyModuleDef_HEAD_INIT,
    .m_name = "failed_import_ignored",
    .m_slots = slots,
};

PyMODINIT_FUNC
PyInit_failed_import_ignored(void)
{
    return PyModuleDef_Init(&definition);
}
