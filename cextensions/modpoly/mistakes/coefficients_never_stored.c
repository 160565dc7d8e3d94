/* The coefficient array is filled but never stored, so the getter reads through NULL.
 *
 * The old and new arrays were meant to change places before the one left over is freed.
 */
#include <Python.h>

typedef struct {
    PyObject ob_base;
    long *coefficients;
} Poly;

static int
poly_init(PyObject *Py_UNUSED(op), PyObject *args, PyObject *Py_UNUSED(kwargs))
{
    long *coefficients = PyMem_New(long, 2);
    if (coefficients == NULL) {
        PyErr_NoMemory();
        return -1;
    }
    int parsed = PyArg_ParseTuple(args, "ll", &coefficients[0], &coefficients[1]);
    PyMem_Free(coefficients);
    return parsed ? 0 : -1;
}

static PyObject *
poly_get_constant(PyObject *op, void *Py_UNUSED(closure))
{
    return PyLong_FromLong(((Poly *)op)->coefficients[0]); // expect: null-dereference
}

static void
poly_dealloc(PyObject *op)
{
    PyTypeObject *type = Py_TYPE(op);
    PyMem_Free(((Poly *)op)->coefficients);
    type->tp_free(op);
    Py_DECREF(type);
}

static PyGetSetDef poly_getset[] = {
    {"constant", poly_get_constant, NULL, NULL, NULL},
    {NULL, NULL, NULL, NULL, NULL},
};

static PyType_Slot poly_slots[] = {
    {Py_tp_init, poly_init},
    {Py_tp_dealloc, poly_dealloc},
    {Py_tp_getset, poly_getset},
    {0, NULL},
};

static PyType_Spec poly_spec = {
    .name = "coefficients_never_stored.Poly",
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
    .m_name = "coefficients_never_stored",
    .m_slots = slots,
};

PyMODINIT_FUNC
PyInit_coefficients_never_stored(void)
{
    return PyModuleDef_Init(&definition);
}
