/* A module with a computed attribute and state of its own, made by multi-phase initialisation.
 *
 *     class Recorder(types.ModuleType):
 *         @property
 *         def history(self):
 *             return tuple(_values)
 *
 *     sys.modules[__name__].__class__ = Recorder
 *     _values = []
 *
 *     def record(value):
 *         _values.append(value)
 *
 * A descriptor runs only when it is found on an object's type. So the first phase, Py_mod_create,
 * makes the module an instance of a subclass; the second, Py_mod_exec, fills in its state.
 */
#include <Python.h>

/* State */

typedef struct {
    PyObject *values; /* a list */
} RecorderState;

static PyModuleDef dynmodule_module;

/* Returns the list, borrowed. Python code can make a Recorder that has no state, or use the module
 * between the two phases, so nothing is taken for granted. */
static PyObject *
get_values(PyObject *module)
{
    RecorderState *state = PyModule_GetState(module);
    if (PyModule_GetDef(module) != &dynmodule_module || state == NULL || state->values == NULL) {
        PyErr_SetString(PyExc_RuntimeError, "the module is not initialised");
        return NULL;
    }
    return state->values;
}

/* Type */

static PyObject *
recorder_get_history(PyObject *module, void *Py_UNUSED(closure))
{
    PyObject *values = get_values(module);
    return values == NULL ? NULL : PyList_AsTuple(values);
}

/* The base is a static type, so its tp_traverse does not visit the instance's type. */
static int
recorder_traverse(PyObject *module, visitproc visit, void *arg)
{
    Py_VISIT(Py_TYPE(module));
    return PyModule_Type.tp_traverse(module, visit, arg);
}

/* A type with its own tp_traverse does not inherit tp_clear. */
static int
recorder_clear(PyObject *module)
{
    return PyModule_Type.tp_clear(module);
}

static PyGetSetDef recorder_getset[] = {
    {"history", recorder_get_history, NULL, "All the values recorded so far.", NULL},
    {NULL, NULL, NULL, NULL, NULL},
};

static PyType_Slot recorder_slots[] = {
    {Py_tp_getset, recorder_getset},
    {Py_tp_traverse, recorder_traverse},
    {Py_tp_clear, recorder_clear},
    {0, NULL},
};

static PyType_Spec recorder_spec = {
    .name = "dynmodule.Recorder",
    .basicsize = 0, /* The same as the base, whose layout is private. */
    .flags = Py_TPFLAGS_DEFAULT | Py_TPFLAGS_HAVE_GC,
    .slots = recorder_slots,
};

/* Functions */

static PyObject *
dynmodule_record(PyObject *module, PyObject *value)
{
    PyObject *values = get_values(module);
    if (values == NULL || PyList_Append(values, value) < 0) {
        return NULL;
    }
    Py_RETURN_NONE;
}

/* Module */

static PyMethodDef dynmodule_methods[] = {
    {"record", dynmodule_record, METH_O, "record(value): add a value to the history."},
    {NULL, NULL, 0, NULL},
};

static PyObject *
dynmodule_create(PyObject *spec, PyModuleDef *Py_UNUSED(definition))
{
    PyObject *name = PyObject_GetAttrString(spec, "name");
    if (name == NULL) {
        return NULL;
    }
    PyObject *module = NULL;
    PyObject *type = PyType_FromSpecWithBases(&recorder_spec, (PyObject *)&PyModule_Type);
    if (type != NULL) {
        /* Calling the type runs tp_new and tp_init, which give the module its dict and name. */
        module = PyObject_CallOneArg(type, name);
        Py_DECREF(type);
    }
    Py_DECREF(name);
    return module;
}

static int
dynmodule_exec(PyObject *module)
{
    RecorderState *state = PyModule_GetState(module);
    state->values = PyList_New(0);
    return state->values == NULL ? -1 : 0;
}

static int
dynmodule_traverse(PyObject *module, visitproc visit, void *arg)
{
    RecorderState *state = PyModule_GetState(module);
    Py_VISIT(state->values);
    return 0;
}

static int
dynmodule_clear(PyObject *module)
{
    RecorderState *state = PyModule_GetState(module);
    Py_CLEAR(state->values);
    return 0;
}

static void
dynmodule_free(void *module)
{
    dynmodule_clear(module);
}

static PyModuleDef_Slot dynmodule_slots[] = {
    {Py_mod_create, dynmodule_create},
    {Py_mod_exec, dynmodule_exec},
    {0, NULL},
};

static PyModuleDef dynmodule_module = {
    .m_base = PyModuleDef_HEAD_INIT,
    .m_name = "dynmodule",
    .m_doc = "A module with a computed attribute.",
    .m_size = sizeof(RecorderState),
    .m_methods = dynmodule_methods,
    .m_slots = dynmodule_slots,
    .m_traverse = dynmodule_traverse,
    .m_clear = dynmodule_clear,
    .m_free = dynmodule_free,
};

PyMODINIT_FUNC
PyInit_dynmodule(void)
{
    return PyModuleDef_Init(&dynmodule_module);
}
