/* A list that was just made is incremented again, so dealloc's one release never frees it.
 *
 * The reference from PyList_New is already the instance's own.
 */
#include <Python.h>

typedef struct {
    PyObject ob_base;
    PyObject *words;
} Tree;

static PyObject *
tree_new(PyTypeObject *type, PyObject *Py_UNUSED(args), PyObject *Py_UNUSED(kw))
{
    Tree *self = (Tree *)type->tp_alloc(type, 0);
    if (self == NULL) {
        return NULL;
    }
    self->words = PyList_New(0);
    if (self->words == NULL) {
        Py_DECREF(self);
        return NULL;
    }
    Py_INCREF(self->words); // expect: reference-leak
    return (PyObject *)self;
}

static void
tree_dealloc(PyObject *op)
{
    PyTypeObject *type = Py_TYPE(op);
    Py_XDECREF(((Tree *)op)->words);
    type->tp_free(op);
    Py_DECREF(type);
}

static PyType_Slot tree_slots[] = {
    {Py_tp_new, tree_new},
    {Py_tp_dealloc, tree_dealloc},
    {0, NULL},
};

static PyType_Spec tree_spec = {
    .name = "new_list_incremented.Tree",
    .basicsize = sizeof(Tree),
    .flags = Py_TPFLAGS_DEFAULT,
    .slots = tree_slots,
};

static int
module_exec(PyObject *module)
{
    return PyModule_Add(module, "Tree", PyType_FromSpec(&tree_spec));
}

static PyModuleDef_Slot slots[] = {
    {Py_mod_exec, module_exec},
    {0, NULL},
};

static PyModuleDef definition = {
    .m_base = PyModuleDef_HEAD_INIT,
    .m_name = "new_list_incremented",
    .m_slots = slots,
};

PyMODINIT_FUNC
PyInit_new_list_incremented(void)
{
    return PyModuleDef_Init(&definition);
}
