/* A member is listed as a double, and its field is a float.
 *
 * Python reads the field as the row says. List it as Py_T_FLOAT.
 */
#include <Python.h>

#include <stddef.h>

typedef struct {
    PyObject_HEAD
    float coefficient;
    int power;
} Term;

static int
term_init(Term *self, PyObject *args, PyObject *Py_UNUSED(kwargs))
{
    return PyArg_ParseTuple(args, "fi", &self->coefficient, &self->power) ? 0 : -1;
}

static PyMemberDef members[] = {
    {"coefficient", Py_T_DOUBLE, offsetof(Term, coefficient), 0, NULL}, // expect: format-mismatch
    {"power", Py_T_INT, offsetof(Term, power), 0, NULL},
    {NULL, 0, 0, 0, NULL},
};

static PyTypeObject Term_Type = {
    .ob_base = {PyObject_HEAD_INIT(NULL) 0},
    .tp_name = "member_of_other_type.Term",
    .tp_basicsize = sizeof(Term),
    .tp_new = PyType_GenericNew,
    .tp_init = (initproc)term_init,
    .tp_members = members,
};

static int
add_term(PyObject *module)
{
    return PyModule_AddType(module, &Term_Type);
}

static PyModuleDef_Slot slots[] = {{Py_mod_exec, add_term}, {0, NULL}};

static PyModuleDef definition = {
    .m_base = PyModuleDef_HEAD_INIT,
    .m_name = "member_of_other_type",
    .m_slots = slots,
};

PyMODINIT_FUNC
PyInit_member_of_other_type(void)
{
    return PyModuleDef_Init(&definition);
}
