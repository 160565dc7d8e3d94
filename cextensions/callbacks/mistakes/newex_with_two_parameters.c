/* PyCFunction_NewEx is declared with two parameters, but has three.
 *
 * Bindings that restate the C API by hand, as ctypes and dlsym users do, get no help from the
 * compiler. Call it through Python.h's declaration, or use PyCFunction_New, which does take two.
 */
#include <Python.h>

typedef PyObject *(*NewFunction)(PyMethodDef *definition, PyObject *self);

/* volatile keeps the optimiser from seeing through the pointer, as if it came from dlsym. */
static NewFunction volatile new_function = (NewFunction)(void (*)(void))PyCFunction_NewEx;

static PyObject *
noop(PyObject *Py_UNUSED(self), PyObject *Py_UNUSED(args))
{
    Py_RETURN_NONE;
}

static PyMethodDef noop_definition = {"noop", noop, METH_VARARGS, NULL};

static PyObject *
make_noop(PyObject *Py_UNUSED(module), PyObject *Py_UNUSED(ignored))
{
    return new_function(&noop_definition, NULL); // expect: signature-mismatch
}

static PyMethodDef methods[] = {
    {"make_noop", make_noop, METH_NOARGS, NULL},
    {NULL, NULL, 0, NULL},
};

static PyModuleDef definition = {
    .m_base = PyModuleDef_HEAD_INIT,
    .m_name = "newex_with_two_parameters",
    .m_methods = methods,
};

PyMODINIT_FUNC
PyInit_newex_with_two_parameters(void)
{
    return PyModuleDef_Init(&definition);
}
