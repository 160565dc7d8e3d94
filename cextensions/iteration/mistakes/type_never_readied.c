/* A type that is not added to the module is never readied.
 *
 * Until PyType_Ready has run, the type has no type of its own, so type(marker()) is broken.
 */
#include <Python.h>

static void
marker_dealloc(PyObject *self)
{
    PyObject_Free(self);
}

static PyTypeObject marker_type = {
    .ob_base = {PyObject_HEAD_INIT(NULL) 0},
    .tp_name = "type_never_readied.Marker",
    .tp_basicsize = sizeof(PyObject),
    .tp_dealloc = marker_dealloc,
};

static PyObject *
marker(PyObject *Py_UNUSED(module), PyObject *Py_UNUSED(ignored))
{
    return PyObject_New(PyObject, &marker_type); // expect: bad-argument
}

static PyMethodDef methods[] = {
    {"marker", marker, METH_NOARGS, NULL},
    {NULL, NULL, 0, NULL},
};

static PyModuleDef definition = {
    .m_base = PyModuleDef_HEAD_INIT,
    .m_name = "type_never_readied",
    .m_methods = methods,
};

PyMODINIT_FUNC
PyInit_type_never_readied(void)
{
    return PyModuleDef_Init(&definition);
}
