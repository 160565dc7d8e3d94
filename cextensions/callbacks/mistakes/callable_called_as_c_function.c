/* A Python callable is put in a capsule, then taken out and called as a C function pointer.
 *
 * A capsule converts nothing. Call the object with PyObject_CallFunction, from a C trampoline if
 * a library wants a function pointer.
 */
#include <Python.h>

typedef double (*RealFunction)(double);

static void
release_callable(PyObject *capsule)
{
    Py_XDECREF(PyCapsule_GetPointer(capsule, "RealFunction"));
}

static PyObject *
wrap(PyObject *Py_UNUSED(module), PyObject *callable)
{
    PyObject *capsule = PyCapsule_New(callable, "RealFunction", release_callable);
    if (capsule != NULL) {
        Py_INCREF(callable);
    }
    return capsule;
}

static PyObject *
at_one(PyObject *Py_UNUSED(module), PyObject *capsule)
{
    RealFunction function = (RealFunction)PyCapsule_GetPointer(capsule, "RealFunction");
    if (function == NULL) {
        return NULL;
    }
    return PyFloat_FromDouble(function(1.0)); // expect: signature-mismatch
}

static PyMethodDef methods[] = {
    {"wrap", wrap, METH_O, NULL},
    {"at_one", at_one, METH_O, NULL},
    {NULL, NULL, 0, NULL},
};

static PyModuleDef definition = {
    .m_base = PyModuleDef_HEAD_INIT,
    .m_name = "callable_called_as_c_function",
    .m_methods = methods,
};

PyMODINIT_FUNC
PyInit_callable_called_as_c_function(void)
{
    return PyModuleDef_Init(&definition);
}
