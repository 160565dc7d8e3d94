/* The destructor releases a list's items as well as the list.
 *
 * The instance owns the list, and the list owns its items: one release is all that is due.
 */
#include <Python.h>

typedef struct {
    PyObject ob_base;
    PyObject *words; /* a list of strings */
} Tree;

static int
tree_init(PyObject *op, PyObject *args, PyObject *Py_UNUSED(kwargs))
{
    Tree *self = (Tree *)op;
    PyObject *text;
    if (!PyArg_ParseTuple(args, "U", &text)) {
        return -1;
    }
    Py_XSETREF(self->words, PyUnicode_Split(text, NULL, -1));
    return self->words == NULL ? -1 : 0;
}

static void
tree_dealloc(PyObject *op)
{
    PyTypeObject *type = Py_TYPE(op);
    PyObject *words = ((Tree *)op)->words;
    if (words != NULL) {
        for (Py_ssize_t i = 0; i < PyList_GET_SIZE(words); i++) {
            Py_DECREF(PyList_GET_ITEM(words, i)); // expect: over-release
        }
        Py_DECREF(words);
    }
    type->tp_free(op);
    Py_DECREF(type);
}

static PyType_Slot tree_slots[] = {
    {Py_tp_init, tree_init},
    {Py_tp_dealloc, tree_dealloc},
    {0, NULL},
};

static PyType_Spec tree_spec = {
    .name = "dealloc_releases_items.Tree",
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
    .m_name = "dealloc_releases_items",
    .m_slots = slots,
};

PyMODINIT_FUNC
PyInit_dealloc_releases_items(void)
{
    return PyModuleDef_Init(&definition);
}
