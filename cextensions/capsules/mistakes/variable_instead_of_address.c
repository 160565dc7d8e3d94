/* The format "O" is given the variable, not its address.
 *
 * The parser stores through each argument, so it needs &capsule.
 */
#include <Python.h>

static PyObject *
is_point(PyObject *Py_UNUSED(module), PyObject *args)
{
    PyObject *capsule = NULL;
    if (!PyArg_ParseTuple(args, "O", capsule)) { // expect: format-mismatch
        return NULL;
    }
    return PyBool_FromLong(PyCapsule_IsValid(capsule, "Point"));
}

static PyMethodDef methods[] = {
    {"is_point", is_point, METH_VARARGS, NULL},
    {NULL, NULL, 0, NULL},
};

static PyModuleDef definition = {
    .m_base = PyModuleDef_HEAD_INIT,
    .m_name = "variable_instead_of_address",
    .m_methods = methods,
};

PyMODINIT_FUNC
PyInit_variable_instead_of_address(void)
{
    return PyModuleDef_Init(&definition);
}
