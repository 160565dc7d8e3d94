/* A Python object with a C++ object inside it: an agent that answers from a file of rules.
 *
 *     _stock_replies = {"hello": "Hello.", "goodbye": "Goodbye."}
 *
 *     class Agent:
 *         def __new__(cls, name):
 *             self = object.__new__(cls)
 *             self.name, self._rules = name, {}
 *             return self
 *
 *         def load(self, path):
 *             lines = Path(path).read_text().splitlines()
 *             self._rules = dict(line.split("=", 1) for line in lines if line)
 *             return len(self._rules)
 *
 *         def reply(self, prompt):
 *             return self._rules.get(prompt, _stock_replies.get(prompt))
 *
 *     def spawn(name, count):
 *         return [Agent(f"{name} {i + 1}") for i in range(count)]
 *
 * Python allocates and frees raw memory. It runs no constructor or destructor, and cannot pass a
 * C++ exception on: all three are left to the extension.
 */
#include <Python.h>

#include <cerrno>
#include <cstdio>
#include <map>
#include <memory>
#include <new>
#include <stdexcept>
#include <string>

namespace {

/* Plain C++, which knows nothing of Python */

using Rules = std::map<std::string, std::string>;

struct FileError {
    int code;
};

struct CloseFile {
    void operator()(std::FILE *file) const { std::fclose(file); }
};

Rules
read_rules(const char *path)
{
    std::unique_ptr<std::FILE, CloseFile> file(std::fopen(path, "r"));
    if (!file) {
        throw FileError{errno};
    }
    Rules rules;
    for (int c = 0, number = 1; c != EOF; number++) {
        std::string line;
        while ((c = std::getc(file.get())) != EOF && c != '\n') {
            line.push_back(static_cast<char>(c));
        }
        if (std::ferror(file.get())) {
            throw FileError{errno};
        }
        size_t equals = line.find('=');
        if (equals != std::string::npos) {
            rules[line.substr(0, equals)] = line.substr(equals + 1);
        }
        else if (!line.empty()) {
            throw std::invalid_argument("line " + std::to_string(number) + " has no '='");
        }
    }
    return rules;
}

struct Brain {
    std::string name;
    Rules rules;
};

/* State */

/* One for the process, however often the module is imported. The first module object makes it and
 * the last deletes it. The GIL guards the count. */
const Rules *stock_replies;
Py_ssize_t stock_users;

struct AgentState {
    PyObject *agent_type;
    bool uses_stock;
};

AgentState *
get_state(PyObject *module)
{
    return static_cast<AgentState *>(PyModule_GetState(module));
}

struct Agent {
    PyObject ob_base;
    Brain brain;
};

Brain &
brain_of(PyObject *op)
{
    return reinterpret_cast<Agent *>(op)->brain;
}

/* Call this in a catch block. It sets the Python exception that matches the one caught. */
void
translate_exception(PyObject *path = nullptr) noexcept
{
    try {
        throw;
    }
    catch (const FileError &error) {
        errno = error.code;
        PyErr_SetFromErrnoWithFilenameObject(PyExc_OSError, path);
    }
    catch (const std::bad_alloc &) {
        PyErr_NoMemory();
    }
    catch (const std::invalid_argument &error) {
        PyErr_SetString(PyExc_ValueError, error.what());
    }
    catch (...) {
        PyErr_SetString(PyExc_RuntimeError, "unexpected C++ exception");
    }
}

PyObject *
from_string(const std::string &text)
{
    return PyUnicode_FromStringAndSize(text.data(), static_cast<Py_ssize_t>(text.size()));
}

/* Type */

PyObject *
agent_new(PyTypeObject *type, PyObject *args, PyObject *kwargs)
{
    static const char *const names[] = {"name", nullptr};
    const char *name;
    Py_ssize_t size;
    if (!PyArg_ParseTupleAndKeywords(args, kwargs, "s#:Agent", names, &name, &size)) {
        return nullptr;
    }
    PyObject *op = type->tp_alloc(type, 0);
    if (op == nullptr) {
        return nullptr;
    }
    try {
        /* Construct the member alone. Constructing an Agent could wipe the object's header. */
        new (&brain_of(op)) Brain{std::string(name, size), Rules()};
        return op;
    }
    catch (...) {
        /* Undo tp_alloc by hand: tp_dealloc would destroy a member that does not exist. */
        type->tp_free(op);
        Py_DECREF(type);
        translate_exception();
        return nullptr;
    }
}

void
agent_dealloc(PyObject *op)
{
    PyTypeObject *type = Py_TYPE(op);
    brain_of(op).~Brain();
    type->tp_free(op);
    Py_DECREF(type);
}

PyObject *
agent_load(PyObject *op, PyObject *path)
{
    PyObject *encoded;
    if (!PyUnicode_FSConverter(path, &encoded)) {
        return nullptr;
    }
    PyObject *count = nullptr;
    try {
        brain_of(op).rules = read_rules(PyBytes_AS_STRING(encoded));
        count = PyLong_FromSize_t(brain_of(op).rules.size());
    }
    catch (...) {
        translate_exception(path);
    }
    Py_DECREF(encoded);
    return count;
}

PyObject *
agent_reply(PyObject *op, PyObject *prompt)
{
    Py_ssize_t size;
    const char *text = PyUnicode_AsUTF8AndSize(prompt, &size);
    if (text == nullptr) {
        return nullptr;
    }
    try {
        std::string key(text, size);
        /* The instance keeps its type alive, the type its module, and the module the stock. */
        const Rules *sources[] = {&brain_of(op).rules, stock_replies};
        for (const Rules *rules : sources) {
            auto rule = rules->find(key);
            if (rule != rules->end()) {
                return from_string(rule->second);
            }
        }
    }
    catch (...) {
        translate_exception();
        return nullptr;
    }
    Py_RETURN_NONE;
}

PyObject *
agent_get_name(PyObject *op, void *)
{
    return from_string(brain_of(op).name);
}

/* A setter returns -1 whenever it raises, and gets a null value for "del". */
int
agent_set_name(PyObject *op, PyObject *value, void *)
{
    if (value == nullptr) {
        PyErr_SetString(PyExc_AttributeError, "the name cannot be deleted");
        return -1;
    }
    Py_ssize_t size;
    const char *text = PyUnicode_AsUTF8AndSize(value, &size);
    if (text == nullptr) {
        return -1;
    }
    try {
        brain_of(op).name.assign(text, size);
        return 0;
    }
    catch (...) {
        translate_exception();
        return -1;
    }
}

PyMethodDef agent_type_methods[] = {
    {"load", agent_load, METH_O, "load(path): replace the rules with a file's, and count them."},
    {"reply", agent_reply, METH_O, "reply(prompt): the answer, or None."},
    {nullptr, nullptr, 0, nullptr},
};

PyGetSetDef agent_getset[] = {
    {"name", agent_get_name, agent_set_name, "What the agent is called.", nullptr},
    {nullptr, nullptr, nullptr, nullptr, nullptr},
};

PyType_Slot agent_type_slots[] = {
    {Py_tp_doc, const_cast<char *>("Agent(name): answers prompts from prompt=reply lines.")},
    {Py_tp_new, reinterpret_cast<void *>(agent_new)},
    {Py_tp_dealloc, reinterpret_cast<void *>(agent_dealloc)},
    {Py_tp_methods, agent_type_methods},
    {Py_tp_getset, agent_getset},
    {0, nullptr},
};

PyType_Spec agent_spec = {
    "agent.Agent", /* name */
    sizeof(Agent), /* basicsize */
    0, /* itemsize */
    Py_TPFLAGS_DEFAULT | Py_TPFLAGS_IMMUTABLETYPE, /* flags */
    agent_type_slots, /* slots */
};

/* Functions */

PyObject *
agent_spawn(PyObject *module, PyObject *args)
{
    PyObject *name;
    Py_ssize_t count;
    if (!PyArg_ParseTuple(args, "Un:spawn", &name, &count)) {
        return nullptr;
    }
    PyObject *agents = PyList_New(Py_MAX(count, 0));
    if (agents == nullptr) {
        return nullptr;
    }
    for (Py_ssize_t i = 0; i < count; i++) {
        /* Call the type, as Python would. PyObject_New would skip tp_new and the constructor. */
        PyObject *agent = PyObject_CallFunction(get_state(module)->agent_type, "N",
                                                PyUnicode_FromFormat("%U %zd", name, i + 1));
        if (agent == nullptr) {
            Py_DECREF(agents);
            return nullptr;
        }
        PyList_SET_ITEM(agents, i, agent);
    }
    return agents;
}

PyObject *
agent_stock_users(PyObject *, PyObject *)
{
    return PyLong_FromSsize_t(stock_users);
}

/* Module */

PyMethodDef agent_methods[] = {
    {"spawn", agent_spawn, METH_VARARGS, "spawn(name, count): a list of numbered agents."},
    {"stock_users", agent_stock_users, METH_NOARGS,
     "stock_users(): how many module objects share the stock replies."},
    {nullptr, nullptr, 0, nullptr},
};

/* If this fails part of the way, agent_free still runs, and undoes what was done. */
int
agent_exec(PyObject *module)
{
    AgentState *state = get_state(module);
    try {
        if (stock_users == 0) {
            stock_replies = new Rules{{"hello", "Hello."}, {"goodbye", "Goodbye."}};
        }
    }
    catch (...) {
        translate_exception();
        return -1;
    }
    stock_users++;
    state->uses_stock = true;

    state->agent_type = PyType_FromModuleAndSpec(module, &agent_spec, nullptr);
    if (state->agent_type == nullptr) {
        return -1;
    }
    return PyModule_AddObjectRef(module, "Agent", state->agent_type);
}

int
agent_traverse(PyObject *module, visitproc visit, void *arg)
{
    Py_VISIT(get_state(module)->agent_type);
    return 0;
}

int
agent_clear(PyObject *module)
{
    AgentState *state = get_state(module);
    Py_CLEAR(state->agent_type);
    return 0;
}

void
agent_free(void *op)
{
    PyObject *module = static_cast<PyObject *>(op);
    agent_clear(module);
    if (get_state(module)->uses_stock && --stock_users == 0) {
        delete stock_replies;
        stock_replies = nullptr;
    }
}

PyModuleDef_Slot agent_slots[] = {
    {Py_mod_exec, reinterpret_cast<void *>(agent_exec)},
    {0, nullptr},
};

PyModuleDef agent_module = {
    PyModuleDef_HEAD_INIT,
    "agent", /* m_name */
    "An object with a C++ member.", /* m_doc */
    sizeof(AgentState), /* m_size */
    agent_methods, /* m_methods */
    agent_slots, /* m_slots */
    agent_traverse, /* m_traverse */
    agent_clear, /* m_clear */
    agent_free, /* m_free */
};

} // namespace

PyMODINIT_FUNC
PyInit_agent()
{
    return PyModuleDef_Init(&agent_module);
}
