/* Callables made in C, and Python callables behind C function pointers.
 *
 *     def make_noop():           return lambda *args, **kwargs: None
 *     def make_constant(value):  return lambda *args, **kwargs: value
 *     def make_adder(amount):    return eval("lambda x: x + amount", {"amount": amount})
 *
 *     _handlers = {}
 *
 *     def register(key, handler):
 *         _handlers[key] = handler
 *
 *     def dispatch(keys):
 *         for key in keys.split(","):
 *             _handlers[key]()
 *
 *     def integrate(f, low, high, steps):
 *         width = (high - low) / steps
 *         return width * sum(f(low + (i + 0.5) * width) for i in range(steps))
 *
 *     def call_pointer(f: ctypes.CFUNCTYPE(c_double, c_double), x):
 *         return f(x)
 *
 * A Python callable is data, not machine code. A C library gets a C function, the trampoline,
 * which has to find the callable and call it.
 */
#include <Python.h>

#include <string.h>

/* A stand-in for a C library that knows nothing of Python. A callback returns -1 to stop it. */

static int
library_each_key(char *keys, int (*callback)(const char *key))
{
    for (char *comma; (comma = strchr(keys, ',')) != NULL; keys = comma + 1) {
        *comma = '\0';
        if (callback(keys) < 0) {
            return -1;
        }
    }
    return callback(keys);
}

typedef int (*Integrand)(double x, double *y, void *user_data);

static int
library_integrate(Integrand f, void *user_data, double low, double high, int steps, double *area)
{
    double width = (high - low) / steps;
    double sum = 0.0;
    for (int i = 0; i < steps; i++) {
        double y;
        if (f(low + (i + 0.5) * width, &y, user_data) < 0) {
            return -1;
        }
        sum += y;
    }
    *area = width * sum;
    return 0;
}

/* State */

typedef struct {
    PyObject *handlers; /* a dict from key to callable */
} CallbacksState;

/* A callback with no user data can only find its way back through a global. This one is borrowed,
 * and set only during dispatch(). Each thread has its own, as a handler may release the GIL. */
static _Thread_local PyObject *current_handlers;

/* Callables made in C */

/* self is the object that was given to PyCFunction_New, or NULL. */
static PyObject *
constant(PyObject *self, PyObject *Py_UNUSED(args), PyObject *Py_UNUSED(kwargs))
{
    return Py_NewRef(self != NULL ? self : Py_None);
}

/* Static, because a function object keeps a pointer to its definition. */
static PyMethodDef constant_definition = {
    .ml_name = "constant",
    .ml_meth = (PyCFunction)(void (*)(void))constant,
    .ml_flags = METH_VARARGS | METH_KEYWORDS,
    .ml_doc = "Ignore all arguments.",
};

static PyObject *
callbacks_make_noop(PyObject *Py_UNUSED(module), PyObject *Py_UNUSED(ignored))
{
    return PyCFunction_New(&constant_definition, NULL);
}

static PyObject *
callbacks_make_constant(PyObject *Py_UNUSED(module), PyObject *value)
{
    return PyCFunction_New(&constant_definition, value); /* Takes its own reference to value. */
}

/* A real Python function needs a code object, and the compiler is the way to get one. */
static PyObject *
callbacks_make_adder(PyObject *Py_UNUSED(module), PyObject *amount)
{
    PyObject *globals = Py_BuildValue("{sO}", "amount", amount);
    if (globals == NULL) {
        return NULL;
    }
    PyObject *adder = PyRun_String("lambda x: x + amount", Py_eval_input, globals, globals);
    Py_DECREF(globals);
    return adder;
}

/* A callback that gets only a key */

static int
key_trampoline(const char *key)
{
    PyObject *handler = PyMapping_GetItemString(current_handlers, key);
    if (handler == NULL) {
        return -1;
    }
    PyObject *result = PyObject_CallNoArgs(handler);
    Py_DECREF(handler);
    if (result == NULL) {
        return -1; /* The exception waits while the library unwinds. */
    }
    Py_DECREF(result);
    return 0;
}

static PyObject *
callbacks_register(PyObject *module, PyObject *args)
{
    CallbacksState *state = PyModule_GetState(module);
    PyObject *key, *handler;
    if (!PyArg_ParseTuple(args, "UO:register", &key, &handler)) {
        return NULL;
    }
    if (!PyCallable_Check(handler)) {
        return PyErr_Format(PyExc_TypeError, "%T is not callable", handler);
    }
    if (PyDict_SetItem(state->handlers, key, handler) < 0) {
        return NULL;
    }
    Py_RETURN_NONE;
}

static PyObject *
callbacks_dispatch(PyObject *module, PyObject *args)
{
    CallbacksState *state = PyModule_GetState(module);
    char *keys = NULL;
    /* The library writes to its input. "es" makes a copy, which is ours to free. */
    if (!PyArg_ParseTuple(args, "es:dispatch", "utf-8", &keys)) {
        return NULL;
    }
    PyObject *outer = current_handlers; /* A handler may call dispatch() itself. */
    current_handlers = state->handlers;
    int status = library_each_key(keys, key_trampoline);
    current_handlers = outer;
    PyMem_Free(keys);
    if (status < 0) {
        return NULL;
    }
    Py_RETURN_NONE;
}

/* A callback with user data */

static int
integrand_trampoline(double x, double *y, void *user_data)
{
    PyObject *result = PyObject_CallFunction(user_data, "d", x);
    if (result == NULL) {
        return -1;
    }
    *y = PyFloat_AsDouble(result);
    Py_DECREF(result);
    return *y == -1.0 && PyErr_Occurred() ? -1 : 0;
}

static PyObject *
callbacks_integrate(PyObject *Py_UNUSED(module), PyObject *args)
{
    PyObject *function;
    double low, high, area;
    int steps;
    if (!PyArg_ParseTuple(args, "Oddi:integrate", &function, &low, &high, &steps)) {
        return NULL;
    }
    if (steps < 1) {
        PyErr_SetString(PyExc_ValueError, "steps must be at least 1");
        return NULL;
    }
    /* Borrowing is enough only because the library forgets the pointer when it returns. */
    if (library_integrate(integrand_trampoline, function, low, high, steps, &area) < 0) {
        return NULL;
    }
    return PyFloat_FromDouble(area);
}

/* A ctypes function pointer, for which ctypes has made the trampoline */

typedef double (*RealFunction)(double);

/* Returns ctypes.CFUNCTYPE(c_double, c_double), which ctypes makes once and then remembers. */
static PyObject *
real_function_type(void)
{
    PyObject *ctypes = PyImport_ImportModule("ctypes");
    if (ctypes == NULL) {
        return NULL;
    }
    PyObject *type = NULL;
    PyObject *c_double = PyObject_GetAttrString(ctypes, "c_double");
    if (c_double != NULL) {
        type = PyObject_CallMethod(ctypes, "CFUNCTYPE", "OO", c_double, c_double);
        Py_DECREF(c_double);
    }
    Py_DECREF(ctypes);
    return type;
}

/* Returns a pointer that is valid while the object lives, or NULL with an exception set. */
static RealFunction
as_real_function(PyObject *object)
{
    PyObject *type = real_function_type();
    if (type == NULL) {
        return NULL;
    }
    int matches = (PyObject *)Py_TYPE(object) == type;
    Py_DECREF(type);
    if (!matches) {
        PyErr_SetString(PyExc_TypeError, "expected a ctypes.CFUNCTYPE(c_double, c_double)");
        return NULL;
    }
    /* A ctypes object exports its C value, here the pointer, as a buffer. */
    Py_buffer view;
    if (PyObject_GetBuffer(object, &view, PyBUF_SIMPLE) < 0) {
        return NULL;
    }
    RealFunction function;
    memcpy(&function, view.buf, sizeof(function));
    PyBuffer_Release(&view);
    if (function == NULL) {
        PyErr_SetString(PyExc_ValueError, "the function pointer is NULL");
    }
    return function;
}

static PyObject *
callbacks_call_pointer(PyObject *Py_UNUSED(module), PyObject *args)
{
    PyObject *object;
    double x;
    if (!PyArg_ParseTuple(args, "Od:call_pointer", &object, &x)) {
        return NULL;
    }
    RealFunction function = as_real_function(object);
    if (function == NULL) {
        return NULL;
    }
    return PyFloat_FromDouble(function(x));
}

/* Module */

static PyMethodDef callbacks_methods[] = {
    {"make_noop", callbacks_make_noop, METH_NOARGS, "make_noop(): a callable that does nothing."},
    {"make_constant", callbacks_make_constant, METH_O,
     "make_constant(value): a callable that returns value."},
    {"make_adder", callbacks_make_adder, METH_O, "make_adder(amount): lambda x: x + amount."},
    {"register", callbacks_register, METH_VARARGS, "register(key, handler): set a key's handler."},
    {"dispatch", callbacks_dispatch, METH_VARARGS,
     "dispatch(keys): call the handler of each comma-separated key."},
    {"integrate", callbacks_integrate, METH_VARARGS,
     "integrate(f, low, high, steps): the area under f, by the midpoint rule."},
    {"call_pointer", callbacks_call_pointer, METH_VARARGS,
     "call_pointer(f, x): call a ctypes function pointer from C."},
    {NULL, NULL, 0, NULL},
};

static int
callbacks_exec(PyObject *module)
{
    CallbacksState *state = PyModule_GetState(module);
    state->handlers = PyDict_New();
    return state->handlers == NULL ? -1 : 0;
}

/* A handler can refer to this module. The dict's own tp_clear breaks such a cycle, so there is no
 * m_clear, and handlers is never NULL while a function can run. */
static int
callbacks_traverse(PyObject *module, visitproc visit, void *arg)
{
    CallbacksState *state = PyModule_GetState(module);
    Py_VISIT(state->handlers);
    return 0;
}

static void
callbacks_free(void *module)
{
    CallbacksState *state = PyModule_GetState(module);
    Py_CLEAR(state->handlers);
}

static PyModuleDef_Slot callbacks_slots[] = {
    {Py_mod_exec, callbacks_exec},
    {0, NULL},
};

static PyModuleDef callbacks_module = {
    .m_base = PyModuleDef_HEAD_INIT,
    .m_name = "callbacks",
    .m_doc = "Calls between C and Python, in both directions.",
    .m_size = sizeof(CallbacksState),
    .m_methods = callbacks_methods,
    .m_slots = callbacks_slots,
    .m_traverse = callbacks_traverse,
    .m_free = callbacks_free,
};

PyMODINIT_FUNC
PyInit_callbacks(void)
{
    return PyModuleDef_Init(&callbacks_module);
}
