/* A C++ member is used although its constructor never ran.
 *
 * tp_alloc returns zeros, which are not an empty std::map. Construct the member in tp_new, with
 * placement new.
 */
#include <Python.h>

#include <map>

using Scores = std::map<int, double>;

struct Agent {
    PyObject ob_base;
    Scores scores;
};

static PyObject *
agent_total(PyObject *op, PyObject *)
{
    const Scores &scores = reinterpret_cast<Agent *>(op)->scores;
    double total = 0.0;
    for (auto [round, score] : scores) { // expect: null-dereference
        total += round * score;
    }
    return PyFloat_FromDouble(total);
}

static void
agent_dealloc(PyObject *op)
{
    PyTypeObject *type = Py_TYPE(op);
    reinterpret_cast<Agent *>(op)->scores.~Scores();
    type->tp_free(op);
    Py_DECREF(type);
}

static PyMethodDef agent_methods[] = {
    {"total", agent_total, METH_NOARGS, nullptr},
    {nullptr, nullptr, 0, nullptr},
};

static PyType_Slot agent_slots[] = {
    {Py_tp_dealloc, reinterpret_cast<void *>(agent_dealloc)},
    {Py_tp_methods, agent_methods},
    {0, nullptr},
};

static PyType_Spec agent_spec = {
    "member_never_constructed.Agent", sizeof(Agent), 0, Py_TPFLAGS_DEFAULT, agent_slots,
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
    "member_never_constructed",
    nullptr,
    0,
    nullptr,
    slots,
    nullptr,
    nullptr,
    nullptr,
};

PyMODINIT_FUNC
PyInit_member_never_constructed()
{
    return PyModuleDef_Init(&definition);
}
