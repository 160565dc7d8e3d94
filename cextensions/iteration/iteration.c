/* C doubles from a list, and from any iterable.
 *
 *     def total(xs: list):
 *         return sum(float(x) for x in xs)
 *
 *     def median(iterable):
 *         return statistics.median(float(x) for x in iterable)
 *
 *     def is_iterable(obj):
 *         try:
 *             iter(obj)
 *         except TypeError:
 *             return False
 *         return True
 *
 *     def is_iterator(obj):
 *         return hasattr(type(obj), "__next__")
 *
 * An iterable is what PyObject_GetIter takes. An iterator is what it returns, and the only thing
 * that PyIter_Next may be given.
 */
#include <Python.h>

#include <math.h>
#include <stdlib.h>

/* An array that grows, as an iterable does not say how long it is. */

typedef struct {
    double *items;
    size_t count;
    size_t capacity;
} Doubles;

static int
doubles_append(Doubles *doubles, double value)
{
    if (doubles->count == doubles->capacity) {
        size_t capacity = doubles->capacity * 2 + 8;
        /* Resize a copy of the pointer: on failure PyMem_Resize overwrites it with NULL. */
        double *items = doubles->items;
        PyMem_Resize(items, double, capacity);
        if (items == NULL) {
            PyErr_NoMemory();
            return -1;
        }
        doubles->items = items;
        doubles->capacity = capacity;
    }
    doubles->items[doubles->count++] = value;
    return 0;
}

static int
doubles_extend(Doubles *doubles, PyObject *iterable)
{
    PyObject *iterator = PyObject_GetIter(iterable);
    if (iterator == NULL) {
        return -1;
    }
    PyObject *item;
    while ((item = PyIter_Next(iterator)) != NULL) {
        double value = PyFloat_AsDouble(item);
        Py_DECREF(item);
        if ((value == -1.0 && PyErr_Occurred()) || doubles_append(doubles, value) < 0) {
            break;
        }
    }
    Py_DECREF(iterator);
    /* PyIter_Next returns NULL both at the end and on failure. */
    return PyErr_Occurred() ? -1 : 0;
}

static int
compare_doubles(const void *left, const void *right)
{
    double a = *(const double *)left;
    double b = *(const double *)right;
    return (a > b) - (a < b);
}

/* Sorts the array, which must not be empty. */
static double
doubles_median(Doubles *doubles)
{
    for (size_t i = 0; i < doubles->count; i++) {
        if (isnan(doubles->items[i])) {
            return NAN; /* qsort needs a consistent order, and NaN has none. */
        }
    }
    qsort(doubles->items, doubles->count, sizeof(double), compare_doubles);
    const double *middle = doubles->items + doubles->count / 2;
    return doubles->count % 2 == 1 ? middle[0] : (middle[-1] + middle[0]) / 2;
}

/* Functions */

static PyObject *
iteration_total(PyObject *Py_UNUSED(module), PyObject *args)
{
    PyObject *list;
    if (!PyArg_ParseTuple(args, "O!:total", &PyList_Type, &list)) {
        return NULL;
    }
    double total = 0.0;
    /* An item's __float__ may change the list, so hold the item and read the size each time. */
    for (Py_ssize_t i = 0; i < PyList_GET_SIZE(list); i++) {
        PyObject *item = Py_NewRef(PyList_GET_ITEM(list, i));
        double value = PyFloat_AsDouble(item);
        Py_DECREF(item);
        if (value == -1.0 && PyErr_Occurred()) {
            return NULL;
        }
        total += value;
    }
    return PyFloat_FromDouble(total);
}

static PyObject *
iteration_median(PyObject *Py_UNUSED(module), PyObject *iterable)
{
    Doubles doubles = {NULL, 0, 0};
    PyObject *median = NULL;
    if (doubles_extend(&doubles, iterable) < 0) {
        goto done;
    }
    if (doubles.count == 0) {
        PyErr_SetString(PyExc_ValueError, "an empty iterable has no median");
        goto done;
    }
    median = PyFloat_FromDouble(doubles_median(&doubles));

done:
    PyMem_Free(doubles.items);
    return median;
}

static PyObject *
iteration_is_iterable(PyObject *Py_UNUSED(module), PyObject *object)
{
    PyObject *iterator = PyObject_GetIter(object);
    if (iterator != NULL) {
        Py_DECREF(iterator);
        Py_RETURN_TRUE;
    }
    /* C's "except TypeError": match the exception, then clear it. */
    if (!PyErr_ExceptionMatches(PyExc_TypeError)) {
        return NULL;
    }
    PyErr_Clear();
    Py_RETURN_FALSE;
}

static PyObject *
iteration_is_iterator(PyObject *Py_UNUSED(module), PyObject *object)
{
    return PyBool_FromLong(PyIter_Check(object));
}

/* Module */

static PyMethodDef iteration_methods[] = {
    {"total", iteration_total, METH_VARARGS, "total(xs): the sum of a list, as a float."},
    {"median", iteration_median, METH_O, "median(iterable): its middle value, as a float."},
    {"is_iterable", iteration_is_iterable, METH_O, "is_iterable(obj): does iter() take it?"},
    {"is_iterator", iteration_is_iterator, METH_O, "is_iterator(obj): does next() take it?"},
    {NULL, NULL, 0, NULL},
};

static PyModuleDef iteration_module = {
    .m_base = PyModuleDef_HEAD_INIT,
    .m_name = "iteration",
    .m_doc = "Read numbers from lists and other iterables.",
    .m_methods = iteration_methods,
};

PyMODINIT_FUNC
PyInit_iteration(void)
{
    return PyModuleDef_Init(&iteration_module);
}
