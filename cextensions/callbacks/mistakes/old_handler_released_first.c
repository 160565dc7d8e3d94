/* The old handler is released while the variable still points to it. Its death runs a finalizer,
 * which asks for the handler and is given the one that is being freed.
 *
 * Store first and release afterwards, as Py_XSETREF does.
 */
#include <Python.h>

static PyObject *handler;

static PyObject *
set_handler(PyObject *Py_UNUSED(module), PyObject *callable)
{
    Py_XDECREF(handler); // expect: use-after-free
    handler = Py_NewRef(callable);
    Py_RETURN_NONE;
}

static PyObject *
get_handler(PyObject *Py_UNUSED(module), PyObject *Py_UNUSED(ignored))
{
    return Py_NewRef(handler == NULL ? Py_None : handler);
}

static PyMethodDef methods[] = {
    {"set_handler", set_handler, METH_O, NULL},
    {"get_handler", get_handler, METH_NOARGS, NULL},
    {NULL, NULL, 0, NULL},
};

static PyModuleDef definition = {
    .m_base = PyModuleDef_HEAD_INIT,
    .m_name = "old_handler_released_first",
    .m_methods = methods,
};

PyMODINIT_FUNC
PyInit_old_handler_released_first(void)
{
    return PyModuleDef_Init(&definition);
}
