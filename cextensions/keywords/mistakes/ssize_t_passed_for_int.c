/* A Py_ssize_t is passed for the format "i", which reads an int.
 *
 * The two are the same size only on 32-bit platforms. The format for a Py_ssize_t is "n".
 */
#include <Python.h>

static PyObject *
measure(PyObject *Py_UNUSED(module), PyObject *object)
{
    Py_ssize_t count = PyObject_Length(object);
    if (count < 0) {
        return NULL;
    }
    PyObject *found = count > 0 ? Py_True : Py_False;
    return Py_BuildValue("(Oi)", found, count); // expect: format-mismatch (warning)
}

static PyMethodDef methods[] = {
    {"measure", measure, METH_O, NULL},
    {NULL, NULL, 0, NULL},
};

static PyModuleDef definition = {
    .m_base = PyModuleDef_HEAD_INIT,
    .m_name = "ssize_t_passed_for_int",
    .m_methods = methods,
};

PyMODINIT_FUNC
PyInit_ssize_t_passed_for_int(void)
{
    return PyModuleDef_Init(&definition);
}
