/* The text of a std::string is kept past the end of the string's scope.
 *
 * c_str() lends. Declare the string where it outlives every use of the pointer.
 */
#include <Python.h>

#include <new>
#include <string>

static PyObject *
title(PyObject *, PyObject *args)
{
    const char *subject = nullptr;
    if (!PyArg_ParseTuple(args, "|s", &subject)) {
        return nullptr;
    }
    const char *text = "Untitled";
    try {
        if (subject != nullptr) {
            std::string full = std::string("A rather long study of ") + subject;
            text = full.c_str();
        }
    }
    catch (const std::bad_alloc &) {
        return PyErr_NoMemory();
    }
    return PyBytes_FromString(text); // expect: use-after-free
}

static PyMethodDef methods[] = {
    {"title", title, METH_VARARGS, nullptr},
    {nullptr, nullptr, 0, nullptr},
};

static PyModuleDef definition = {
    PyModuleDef_HEAD_INIT,
    "text_outlives_std_string",
    nullptr,
    0,
    methods,
    nullptr,
    nullptr,
    nullptr,
    nullptr,
};

PyMODINIT_FUNC
PyInit_text_outlives_std_string()
{
    return PyModuleDef_Init(&definition);
}
