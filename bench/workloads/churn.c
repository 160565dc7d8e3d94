/* A tight loop of C-API calls, and the smallest function worth calling. */
#include <Python.h>

static PyObject *
spin(PyObject *Py_UNUSED(module), PyObject *argument)
{
    long turns = PyLong_AsLong(argument);
    if (turns == -1 && PyErr_Occurred()) {
        return NULL;
    }
    double total = 0;
    for (long i = 0; i < turns; i++) {
        PyObject *number = PyLong_FromLong(1000 + i);
        if (number == NULL) {
            return NULL;
        }
        PyObject *sum = PyNumber_Add(number, argument);
        Py_DECREF(number);
        if (sum == NULL) {
            return NULL;
        }
        total += PyLong_AsLong(sum);
        Py_DECREF(sum);
    }
    return PyFloat_FromDouble(total);
}

static PyObject *
add(PyObject *Py_UNUSED(module), PyObject *const *args, Py_ssize_t count)
{
    if (count != 2) {
        PyErr_SetString(PyExc_TypeError, "add() takes two arguments");
        return NULL;
    }
    return PyNumber_Add(args[0], args[1]);
}

/* Keeps that many objects in C memory at once, and then lets them go. */
static PyObject *
hold(PyObject *Py_UNUSED(module), PyObject *argument)
{
    Py_ssize_t count = PyLong_AsSsize_t(argument);
    PyObject **held = count < 0 ? NULL : PyMem_Calloc(count, sizeof(*held));
    if (held == NULL) {
        return PyErr_Occurred() ? NULL : PyErr_NoMemory();
    }
    Py_ssize_t made = 0;
    while (made < count && (held[made] = PyFloat_FromDouble(made)) != NULL) {
        made++;
    }
    for (Py_ssize_t i = 0; i < made; i++) {
        Py_DECREF(held[i]);
    }
    PyMem_Free(held);
    return made == count ? Py_NewRef(Py_None) : NULL;
}

/* Plain C, for the speed of the compiled code itself. */
static PyObject *
count_primes(PyObject *Py_UNUSED(module), PyObject *argument)
{
    long limit = PyLong_AsLong(argument);
    if (limit == -1 && PyErr_Occurred()) {
        return NULL;
    }
    char *composite = PyMem_Calloc(Py_MAX(limit, 1), 1);
    if (composite == NULL) {
        return PyErr_NoMemory();
    }
    long primes = 0;
    for (long i = 2; i < limit; i++) {
        primes += !composite[i];
        for (long multiple = 2 * i; !composite[i] && multiple < limit; multiple += i) {
            composite[multiple] = 1;
        }
    }
    PyMem_Free(composite);
    return PyLong_FromLong(primes);
}

static PyMethodDef methods[] = {
    {"spin", spin, METH_O, NULL}, {"add", (PyCFunction)(void (*)(void))add, METH_FASTCALL, NULL},
    {"hold", hold, METH_O, NULL}, {"count_primes", count_primes, METH_O, NULL},
    {NULL, NULL, 0, NULL},
};

static PyModuleDef definition = {PyModuleDef_HEAD_INIT, .m_name = "churn", .m_methods = methods};

PyMODINIT_FUNC
PyInit_churn(void)
{
    return PyModuleDef_Init(&definition);
}
