/* The argument tuple is taken for the capsule inside it.
 *
 * Unpack the tuple with PyArg_ParseTuple, or declare the function METH_O.
 */
#include <Python.h>

static double origin[2];

static PyObject *
get_origin(PyObject *Py_UNUSED(module), PyObject *Py_UNUSED(ignored))
{
    return PyCapsule_New(origin, "Point", NULL);
}

static PyObject *
get_x(PyObject *Py_UNUSED(module), PyObject *args)
{
    const double *point = PyCapsule_GetPointer(args, "Point"); // expect: plain ValueError
    if (point == NULL) {
        return NULL;
    }
    return PyFloat_FromDouble(point[0]);
}

static PyMethodDef methods[] = {
    {"get_origin", get_origin, METH_NOARGS, NULL},
    {"get_x", get_x, METH_VARARGS, NULL},
    {NULL, NULL, 0, NULL},
};

static PyModuleDef definition = {
    .m_base = PyModuleDef_HEAD_INIT,
    .m_name = "tuple_taken_for_capsule",
    .m_methods = methods,
};

PyMODINIT_FUNC
PyInit_tuple_taken_for_capsule(void)
{
    return PyModuleDef_Init(&definition);
}
