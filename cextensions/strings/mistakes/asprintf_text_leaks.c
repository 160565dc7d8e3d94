/* The text that asprintf allocated is never freed.
 *
 * PyUnicode_FromString makes a copy, so the text still has to be given to free.
 */
#include <Python.h>

static PyObject *
price(PyObject *Py_UNUSED(module), PyObject *object)
{
    double amount = PyFloat_AsDouble(object);
    if (amount == -1 && PyErr_Occurred()) {
        return NULL;
    }
    char *text;
    if (asprintf(&text, "$%.2f", amount) < 0) { // expect: memory-leak
        return PyErr_NoMemory();
    }
    return PyUnicode_FromString(text);
}

static PyMethodDef methods[] = {
    {"price", price, METH_O, NULL},
    {NULL, NULL, 0, NULL},
};

static PyModuleDef definition = {
    .m_base = PyModuleDef_HEAD_INIT,
    .m_name = "asprintf_text_leaks",
    .m_methods = methods,
};

PyMODINIT_FUNC
PyInit_asprintf_text_leaks(void)
{
    return PyModuleDef_Init(&definition);
}
