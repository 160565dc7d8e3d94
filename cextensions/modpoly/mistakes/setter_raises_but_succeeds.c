/* A setter raises an exception but returns 0, which means success.
 *
 * Return -1. For a read-only attribute, leave the setter out altogether.
 */
#include <Python.h>

typedef struct {
    PyObject ob_base;
    long degree;
} Poly;

static PyObject *
poly_get_degree(PyObject *op, void *Py_UNUSED(closure))
{
    return PyLong_FromLong(((Poly *)op)->degree);
}

static int
poly_set_degree(PyObject *op, PyObject *Py_UNUSED(value), void *Py_UNUSED(closure))
{
    PyErr_Format(PyExc_AttributeError, "the degree of a %T is read-only", op);
    return 0; // expect: exception-state
}

static PyGetSetDef poly_getset[] = {
    {"degree", poly_get_degree, poly_set_degree, NULL, NULL},
    {NULL, NULL, NULL, NULL, NULL},
};

static PyType_Slot poly_slots[] = {
    {Py_tp_getset, poly_getset},
    {0, NULL},
};

static PyType_Spec poly_spec = {
    .name = "setter_raises_but_succeeds.Poly",
    .basicsize = sizeof(Poly),
    .flags = Py_TPFLAGS_DEFAULT,
    .slots = poly_slots,
};

static int
module_exec(PyObject *module)
{
    return PyModule_Add(module, "Poly", PyType_FromSpec(&poly_spec));
}

static PyModuleDef_Slot slots[] = {
    {Py_mod_exec, module_exec},
    {0, NULL},
};

static PyModuleDef definition = {
    .m_base = PyModuleDef_HEAD_INIT,
    .m_name = "setter_raises_but_succeeds",
    .m_slots = slots,
};

PyMODINIT_FUNC
PyInit_setter_raises_but_succeeds(void)
{
    return PyModuleDef_Init(&definition);
}
