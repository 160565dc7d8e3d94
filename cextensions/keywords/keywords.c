/* Arguments by position or by name, with defaults.
 *
 *     def ticket(seat, origin="Oslo", destination="Bergen", fare="standard"):
 *         return f"seat {seat}, {origin} to {destination}, {fare} fare"
 *
 *     def search(text, word, end=None):
 *         count = text.count(word, 0, end)
 *         return count > 0, count
 *
 * The parser leaves alone the variable of an argument that was not given, so a default is simply
 * that variable's first value.
 */
#include <Python.h>

/* Functions */

static PyObject *
keywords_ticket(PyObject *Py_UNUSED(module), PyObject *args, PyObject *kwargs)
{
    static char *names[] = {"seat", "origin", "destination", "fare", NULL};
    int seat;
    const char *origin = "Oslo";
    const char *destination = "Bergen";
    const char *fare = "standard";
    if (!PyArg_ParseTupleAndKeywords(args, kwargs, "i|sss:ticket", names, &seat, &origin,
                                     &destination, &fare)) {
        return NULL;
    }
    return PyUnicode_FromFormat("seat %d, %s to %s, %s fare", seat, origin, destination, fare);
}

static PyObject *
keywords_search(PyObject *Py_UNUSED(module), PyObject *args, PyObject *kwargs)
{
    static char *names[] = {"text", "word", "end", NULL};
    PyObject *text, *word;
    PyObject *given_end = Py_None; /* Borrowed, as a parsed object is: neither is released. */
    if (!PyArg_ParseTupleAndKeywords(args, kwargs, "UU|O:search", names, &text, &word,
                                     &given_end)) {
        return NULL;
    }
    Py_ssize_t end = PY_SSIZE_T_MAX;
    if (given_end != Py_None) {
        end = PyNumber_AsSsize_t(given_end, NULL); /* NULL: clip a huge value, as slices do. */
        if (end == -1 && PyErr_Occurred()) {
            return NULL;
        }
    }
    Py_ssize_t count = PyUnicode_Count(text, word, 0, end);
    if (count < 0) {
        return NULL;
    }
    /* "O" takes a reference of its own, so the bool needs no increment. "n" is for Py_ssize_t. */
    return Py_BuildValue("(On)", count > 0 ? Py_True : Py_False, count);
}

/* Module */

/* A function with three parameters needs METH_KEYWORDS, and a cast to fit the table. Going by way
 * of void (*)(void) tells the compiler that the cast is meant. */
static PyMethodDef keywords_methods[] = {
    {"ticket", (PyCFunction)(void (*)(void))keywords_ticket, METH_VARARGS | METH_KEYWORDS,
     "ticket(seat, origin='Oslo', destination='Bergen', fare='standard'): a ticket's text."},
    {"search", (PyCFunction)(void (*)(void))keywords_search, METH_VARARGS | METH_KEYWORDS,
     "search(text, word, end=None): (found, count)."},
    {NULL, NULL, 0, NULL},
};

static PyModuleDef keywords_module = {
    .m_base = PyModuleDef_HEAD_INIT,
    .m_name = "keywords",
    .m_doc = "Keyword and optional arguments.",
    .m_methods = keywords_methods,
};

PyMODINIT_FUNC
PyInit_keywords(void)
{
    return PyModuleDef_Init(&keywords_module);
}
