/* Functions that take any number of arguments.
 *
 *     def hypot(*numbers):
 *         if len(numbers) == 1 and not isinstance(numbers[0], Number):
 *             numbers = numbers[0]
 *         return math.sqrt(sum(x * x for x in numbers))
 *
 *     def positive_integers(*numbers):
 *         if not numbers:
 *             raise TypeError
 *         values = []
 *         for number in numbers:
 *             values.append(operator.index(number))  # must fit a C long long
 *             if values[-1] <= 0:
 *                 raise ValueError
 *         return values
 *
 * No PyArg_ParseTuple format means "any number of these". METH_VARARGS hands over a tuple and
 * METH_FASTCALL an array; either way, walk it yourself.
 */
#include <Python.h>

#include <math.h>

/* Functions */

static PyObject *
varargs_hypot(PyObject *Py_UNUSED(module), PyObject *args)
{
    PyObject *numbers = args;
    if (PyTuple_GET_SIZE(args) == 1 && !PyNumber_Check(PyTuple_GET_ITEM(args, 0))) {
        numbers = PyTuple_GET_ITEM(args, 0);
    }
    PyObject *iterator = PyObject_GetIter(numbers);
    if (iterator == NULL) {
        return NULL;
    }
    double length = 0.0;
    PyObject *item;
    while ((item = PyIter_Next(iterator)) != NULL) {
        double x = PyFloat_AsDouble(item);
        Py_DECREF(item);
        if (x == -1.0 && PyErr_Occurred()) {
            break;
        }
        length = hypot(length, x); /* Unlike a sum of squares, this does not overflow early. */
    }
    Py_DECREF(iterator);
    if (PyErr_Occurred()) {
        return NULL;
    }
    return PyFloat_FromDouble(length);
}

static int
read_positive(PyObject *const *objects, Py_ssize_t count, long long *values)
{
    for (Py_ssize_t i = 0; i < count; i++) {
        /* Not long, which has 32 bits on Windows and WebAssembly. */
        values[i] = PyLong_AsLongLong(objects[i]);
        if (values[i] == -1 && PyErr_Occurred()) {
            return -1;
        }
        if (values[i] <= 0) {
            PyErr_Format(PyExc_ValueError, "argument %zd must be positive, not %lld", i + 1,
                         values[i]);
            return -1;
        }
    }
    return 0;
}

static PyObject *
list_from_array(const long long *values, Py_ssize_t count)
{
    PyObject *list = PyList_New(count);
    if (list == NULL) {
        return NULL;
    }
    for (Py_ssize_t i = 0; i < count; i++) {
        PyObject *item = PyLong_FromLongLong(values[i]);
        if (item == NULL) {
            Py_DECREF(list); /* A list may be released while some slots are still empty. */
            return NULL;
        }
        PyList_SET_ITEM(list, i, item); /* Steals item. */
    }
    return list;
}

static PyObject *
varargs_positive_integers(PyObject *Py_UNUSED(module), PyObject *const *args, Py_ssize_t count)
{
    if (count == 0) {
        PyErr_SetString(PyExc_TypeError, "positive_integers() needs at least one argument");
        return NULL;
    }
    long long *values = PyMem_New(long long, count);
    if (values == NULL) {
        return PyErr_NoMemory();
    }
    /* The early returns are in the helpers, which leaves one way out and one place to free. */
    PyObject *list = NULL;
    if (read_positive(args, count, values) == 0) {
        list = list_from_array(values, count);
    }
    PyMem_Free(values);
    return list;
}

/* Module */

static PyMethodDef varargs_methods[] = {
    {"hypot", varargs_hypot, METH_VARARGS,
     "hypot(*numbers) or hypot(iterable): the Euclidean length."},
    {"positive_integers", (PyCFunction)(void (*)(void))varargs_positive_integers, METH_FASTCALL,
     "positive_integers(*numbers): the arguments as a list, by way of a C array."},
    {NULL, NULL, 0, NULL},
};

static PyModuleDef varargs_module = {
    .m_base = PyModuleDef_HEAD_INIT,
    .m_name = "varargs",
    .m_doc = "Functions that take any number of arguments.",
    .m_methods = varargs_methods,
};

PyMODINIT_FUNC
PyInit_varargs(void)
{
    return PyModuleDef_Init(&varargs_module);
}
