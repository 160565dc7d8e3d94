/* Change a list in place and return that same list.
 *
 *     def add_to_all(xs, amount=100):
 *         return update(xs, operator.add, amount)
 *
 *     def scale_all(xs, factor=100):
 *         return update(xs, operator.mul, factor)
 *
 *     def update(xs, operation, operand):
 *         for i, item in enumerate(xs):
 *             result = operation(item, operand)
 *             if i < len(xs):
 *                 xs[i] = result
 *         return xs
 *
 * All three kinds of reference meet here: the arguments are borrowed, each result is new, and
 * PyList_SetItem steals.
 */
#include <Python.h>

#define DEFAULT_OPERAND 100

/* Functions */

/* The operation can run any Python code, which can change the list. So the size is read afresh
 * each time, and the item is held by a reference of our own. */
static int
update_items(PyObject *xs, binaryfunc operation, PyObject *operand)
{
    for (Py_ssize_t i = 0; i < PyList_GET_SIZE(xs); i++) {
        PyObject *item = PyList_GetItemRef(xs, i);
        if (item == NULL) {
            return -1;
        }
        PyObject *result = operation(item, operand);
        Py_DECREF(item);
        if (result == NULL) {
            return -1;
        }
        if (i >= PyList_GET_SIZE(xs)) {
            Py_DECREF(result);
            break;
        }
        /* Releases the old item, and steals result even if it fails. */
        if (PyList_SetItem(xs, i, result) < 0) {
            return -1;
        }
    }
    return 0;
}

/* given is borrowed, and NULL for the default. */
static PyObject *
update(PyObject *xs, binaryfunc operation, PyObject *given)
{
    /* Owning the operand in both cases makes the release unconditional. */
    PyObject *operand = given != NULL ? Py_NewRef(given) : PyLong_FromLong(DEFAULT_OPERAND);
    if (operand == NULL) {
        return NULL;
    }
    int status = update_items(xs, operation, operand);
    Py_DECREF(operand);
    if (status < 0) {
        return NULL;
    }
    return Py_NewRef(xs); /* The caller will release the result, and xs is only borrowed. */
}

static PyObject *
listops_add_to_all(PyObject *Py_UNUSED(module), PyObject *args, PyObject *kwargs)
{
    static char *names[] = {"xs", "amount", NULL};
    PyObject *xs;
    PyObject *amount = NULL;
    if (!PyArg_ParseTupleAndKeywords(args, kwargs, "O!|O:add_to_all", names, &PyList_Type, &xs,
                                     &amount)) {
        return NULL;
    }
    return update(xs, PyNumber_Add, amount);
}

static PyObject *
listops_scale_all(PyObject *Py_UNUSED(module), PyObject *args, PyObject *kwargs)
{
    static char *names[] = {"xs", "factor", NULL};
    PyObject *xs;
    PyObject *factor = NULL;
    if (!PyArg_ParseTupleAndKeywords(args, kwargs, "O!|O:scale_all", names, &PyList_Type, &xs,
                                     &factor)) {
        return NULL;
    }
    return update(xs, PyNumber_Multiply, factor);
}

/* Module */

static PyMethodDef listops_methods[] = {
    {"add_to_all", (PyCFunction)(void (*)(void))listops_add_to_all, METH_VARARGS | METH_KEYWORDS,
     "add_to_all(xs, amount=100): add to each item in place, and return xs."},
    {"scale_all", (PyCFunction)(void (*)(void))listops_scale_all, METH_VARARGS | METH_KEYWORDS,
     "scale_all(xs, factor=100): multiply each item in place, and return xs."},
    {NULL, NULL, 0, NULL},
};

static PyModuleDef listops_module = {
    .m_base = PyModuleDef_HEAD_INIT,
    .m_name = "listops",
    .m_doc = "Change a list in place.",
    .m_methods = listops_methods,
};

PyMODINIT_FUNC
PyInit_listops(void)
{
    return PyModuleDef_Init(&listops_module);
}
