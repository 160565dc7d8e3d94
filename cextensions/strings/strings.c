/* Between Python's strings and C's, with a length so that embedded NULs survive.
 *
 *     def repr_utf8(obj):   return repr(obj).encode()
 *     def str_utf8(obj):    return str(obj).encode()
 *     def encode(text):     return text.encode() if isinstance(text, str) else text
 *     def decode(data):     return data.decode()
 *     def show(obj):        print(obj)
 *     def dump(obj):        os.write(1, repr(obj).encode() + b"\n")
 */
#include <Python.h>

#include <stdio.h>

/* Functions */

/* convert is PyObject_Repr or PyObject_Str. Either can run Python code, and so can fail. */
static PyObject *
to_utf8(PyObject *object, reprfunc convert)
{
    PyObject *string = convert(object);
    if (string == NULL) {
        return NULL;
    }
    /* The text belongs to the string: copy it before the string is released. */
    Py_ssize_t size;
    const char *text = PyUnicode_AsUTF8AndSize(string, &size);
    PyObject *bytes = text == NULL ? NULL : PyBytes_FromStringAndSize(text, size);
    Py_DECREF(string);
    return bytes;
}

static PyObject *
strings_repr_utf8(PyObject *Py_UNUSED(module), PyObject *object)
{
    return to_utf8(object, PyObject_Repr);
}

static PyObject *
strings_str_utf8(PyObject *Py_UNUSED(module), PyObject *object)
{
    return to_utf8(object, PyObject_Str);
}

static PyObject *
strings_encode(PyObject *Py_UNUSED(module), PyObject *args)
{
    const char *text;
    Py_ssize_t size; /* The length for a "#" is a Py_ssize_t, never an int. */
    if (!PyArg_ParseTuple(args, "s#:encode", &text, &size)) {
        return NULL;
    }
    return Py_BuildValue("y#", text, size);
}

static PyObject *
strings_decode(PyObject *Py_UNUSED(module), PyObject *args)
{
    const char *data;
    Py_ssize_t size;
    if (!PyArg_ParseTuple(args, "y#:decode", &data, &size)) {
        return NULL;
    }
    return Py_BuildValue("s#", data, size);
}

static PyObject *
strings_show(PyObject *Py_UNUSED(module), PyObject *object)
{
    /* Hold the file: the object's __str__ could replace sys.stdout. */
    PyObject *file = Py_XNewRef(PySys_GetObject("stdout"));
    if (file == NULL) {
        PyErr_SetString(PyExc_RuntimeError, "sys.stdout is missing");
        return NULL;
    }
    int status = PyFile_WriteObject(object, file, Py_PRINT_RAW);
    if (status == 0) {
        status = PyFile_WriteString("\n", file);
    }
    Py_DECREF(file);
    if (status < 0) {
        return NULL;
    }
    Py_RETURN_NONE;
}

/* For debugging. C's stdout has a buffer of its own, and ignores any redirection of sys.stdout. */
static PyObject *
strings_dump(PyObject *Py_UNUSED(module), PyObject *object)
{
    if (PyObject_Print(object, stdout, 0) < 0) {
        return NULL;
    }
    if (putchar('\n') == EOF || fflush(stdout) == EOF) {
        return PyErr_SetFromErrno(PyExc_OSError);
    }
    Py_RETURN_NONE;
}

/* Module */

static PyMethodDef strings_methods[] = {
    {"repr_utf8", strings_repr_utf8, METH_O, "repr_utf8(obj): its repr, as UTF-8 bytes."},
    {"str_utf8", strings_str_utf8, METH_O, "str_utf8(obj): its str, as UTF-8 bytes."},
    {"encode", strings_encode, METH_VARARGS, "encode(text): str or bytes to bytes."},
    {"decode", strings_decode, METH_VARARGS, "decode(data): UTF-8 bytes to str."},
    {"show", strings_show, METH_O, "show(obj): write its str to sys.stdout."},
    {"dump", strings_dump, METH_O, "dump(obj): write its repr to C's stdout."},
    {NULL, NULL, 0, NULL},
};

static PyModuleDef strings_module = {
    .m_base = PyModuleDef_HEAD_INIT,
    .m_name = "strings",
    .m_doc = "Objects as C text.",
    .m_methods = strings_methods,
};

PyMODINIT_FUNC
PyInit_strings(void)
{
    return PyModuleDef_Init(&strings_module);
}
