/* A function takes keywords, but its flags lack METH_KEYWORDS.
 *
 * It is called with two arguments, and kwargs is whatever happens to be lying about. The cast in
 * the table hides this from the compiler.
 */
#include <Python.h>

static PyObject *
seat(PyObject *Py_UNUSED(module), PyObject *args, PyObject *kwargs)
{
    static char *names[] = {"number", NULL};
    int number;
    if (!PyArg_ParseTupleAndKeywords(args, kwargs, "i", names, &number)) {
        return NULL;
    }
    return PyUnicode_FromFormat("seat %d", number);
}

static PyMethodDef methods[] = {
    {"seat", (PyCFunction)(void (*)(void))seat, METH_VARARGS, NULL}, // expect: signature-mismatch
    {NULL, NULL, 0, NULL},
};

static PyModuleDef definition = {
    .m_base = PyModuleDef_HEAD_INIT,
    .m_name = "keywords_flag_missing",
    .m_methods = methods,
};

PyMODINIT_FUNC
PyInit_keywords_flag_missing(void)
{
    return PyModuleDef_Init(&definition);
}
