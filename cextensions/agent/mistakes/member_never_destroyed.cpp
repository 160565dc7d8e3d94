/* A C++ member's destructor never runs, so the memory that it owns leaks.
 *
 * tp_free only frees the instance itself. Call the destructor in tp_dealloc first.
 */
#include <Python.h>

#include <new>
#include <vector>

struct Agent {
    PyObject ob_base;
    std::vector<double> weights;
};

static PyObject *
agent_new(PyTypeObject *type, PyObject *, PyObject *)
{
    Agent *self = reinterpret_cast<Agent *>(type->tp_alloc(type, 0));
    if (self == nullptr) {
        return nullptr;
    }
    new (&self->weights) std::vector<double>();
    try {
        self->weights.resize(100); // expect: memory-leak
    }
    catch (const std::bad_alloc &) {
        Py_DECREF(self);
        return PyErr_NoMemory();
    }
    return &self->ob_base;
}

static void
agent_dealloc(PyObject *op)
{
    PyTypeObject *type = Py_TYPE(op);
    type->tp_free(op);
    Py_DECREF(type);
}

static PyType_Slot agent_slots[] = {
    {Py_tp_new, reinterpret_cast<void *>(agent_new)},
    {Py_tp_dealloc, reinterpret_cast<void *>(agent_dealloc)},
    {0, nullptr},
};

static PyType_Spec agent_spec = {
    "member_never_destroyed.Agent", sizeof(Agent), 0, Py_TPFLAGS_DEFAULT, agent_slots,
};

static int
module_exec(PyObject *module)
{
    return PyModule_Add(module, "Agent", PyType_FromSpec(&agent_spec));
}

static PyModuleDef_Slot slots[] = {
    {Py_mod_exec, reinterpret_cast<void *>(module_exec)},
    {0, nullptr},
};

static PyModuleDef definition = {
    PyModuleDef_HEAD_INIT,
    "member_never_destroyed",
    nullptr,
    0,
    nullptr,
    slots,
    nullptr,
    nullptr,
    nullptr,
};

PyMODINIT_FUNC
PyInit_member_never_destroyed()
{
    return PyModuleDef_Init(&definition);
}
