/* A second call of __init__ overwrites the reference that the first one stored.
 *
 * Replace the field with Py_XSETREF, or do the work in tp_new, which runs once.
 */
#include <Python.h>

typedef struct {
    PyObject ob_base;
    PyObject *coefficients; /* a tuple of ints */
} Poly;

static int
poly_init(PyObject *op, PyObject *args, PyObject *Py_UNUSED(kwargs))
{
    Poly *self = (Poly *)op;
    int a, b;
    if (!PyArg_ParseTuple(args, "ii", &a, &b)) {
        return -1;
    }
    self->coefficients = Py_BuildValue("(ii)", a, b); // expect: reference-leak
    return self->coefficients == NULL ? -1 : 0;
}

static void
poly_dealloc(PyObject *op)
{
    PyTypeObject *type = Py_TYPE(op);
    Py_XDECREF(((Poly *)op)->coefficients);
    type->tp_free(op);
    Py_DECREF(type);
}

static PyType_Slot poly_slots[] = {
    {Py_tp_init, poly_init},
    {Py_tp_dealloc, poly_dealloc},
    {0, NULL},
};

static PyType_Spec poly_spec = {
    .name = "second_init_leaks.Poly",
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
    .m_name = "second_init_leaks",
    .m_slots = slots,
};

PyMODINIT_FUNC
PyInit_second_init_leaks(void)
{
    return PyModuleDef_Init(&definition);
}
