/* A C++ exception escapes into the interpreter, which cannot catch it.
 *
 * Catch everything in each function that Python calls, and set a Python exception instead.
 */
#include <Python.h>

#include <cstring>

struct BadRule {};

static size_t
prompt_length(const char *rule)
{
    const char *equals = std::strchr(rule, '=');
    if (equals == nullptr) {
        throw BadRule(); // expect: crash
    }
    return equals - rule;
}

static PyObject *
measure(PyObject *, PyObject *args)
{
    const char *rule;
    if (!PyArg_ParseTuple(args, "s", &rule)) {
        return nullptr;
    }
    return PyLong_FromSize_t(prompt_length(rule));
}

static PyMethodDef methods[] = {
    {"measure", measure, METH_VARARGS, nullptr},
    {nullptr, nullptr, 0, nullptr},
};

static PyModuleDef definition = {
    PyModuleDef_HEAD_INIT,
    "exception_escapes",
    nullptr,
    0,
    methods,
    nullptr,
    nullptr,
    nullptr,
    nullptr,
};

PyMODINIT_FUNC
PyInit_exception_escapes()
{
    return PyModuleDef_Init(&definition);
}
