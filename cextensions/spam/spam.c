/* Publish C functions to other extensions, as a versioned table in a capsule.
 *
 *     def tins_for(slices):
 *         if slices < 0:
 *             raise ValueError
 *         return math.ceil(slices / 8)
 *
 *     def cans_for(slices):
 *         warnings.warn("use tins_for()", DeprecationWarning, stacklevel=2)
 *         return tins_for(slices)
 *
 *     def _order(dish, slices):
 *         return f"{dish} with {slices} slices (tins: {tins_for(slices)})"
 *
 *     _C_API = Capsule(SpamAPI(version=2, tins_for=tins_for, order=_order), name="spam._C_API")
 */
#include <Python.h>

#include "spam.h"

#define SLICES_PER_TIN 8

/* The C API. The functions are static: clients reach them through the table alone. */

static Py_ssize_t
tins_for(Py_ssize_t slices)
{
    if (slices < 0) {
        PyErr_SetString(PyExc_ValueError, "slices must not be negative");
        return -1;
    }
    return slices / SLICES_PER_TIN + (slices % SLICES_PER_TIN != 0);
}

static PyObject *
order(const char *dish, Py_ssize_t slices)
{
    Py_ssize_t tins = tins_for(slices);
    if (tins < 0) {
        return NULL;
    }
    return PyUnicode_FromFormat("%s with %zd slices (tins: %zd)", dish, slices, tins);
}

static SpamAPI spam_api = {
    .version = SPAM_API_VERSION,
    .tins_for = tins_for,
    .order = order,
};

/* Functions */

static PyObject *
spam_tins_for(PyObject *Py_UNUSED(module), PyObject *number)
{
    Py_ssize_t slices = PyNumber_AsSsize_t(number, PyExc_OverflowError);
    if (slices == -1 && PyErr_Occurred()) {
        return NULL;
    }
    Py_ssize_t tins = tins_for(slices);
    return tins < 0 ? NULL : PyLong_FromSsize_t(tins);
}

static PyObject *
spam_cans_for(PyObject *module, PyObject *number)
{
    /* Under -W error, a warning is an exception. */
    if (PyErr_WarnEx(PyExc_DeprecationWarning, "cans_for() is deprecated; use tins_for()", 1) < 0) {
        return NULL;
    }
    return spam_tins_for(module, number);
}

/* Module */

static PyMethodDef spam_methods[] = {
    {"tins_for", spam_tins_for, METH_O, "tins_for(slices): the number of tins to open."},
    {"cans_for", spam_cans_for, METH_O, "cans_for(slices): a deprecated name for tins_for."},
    {NULL, NULL, 0, NULL},
};

static int
spam_exec(PyObject *module)
{
    return PyModule_Add(module, "_C_API", PyCapsule_New(&spam_api, SPAM_CAPSULE_NAME, NULL));
}

static PyModuleDef_Slot spam_slots[] = {
    {Py_mod_exec, spam_exec},
    {0, NULL},
};

static PyModuleDef spam_module = {
    .m_base = PyModuleDef_HEAD_INIT,
    .m_name = "spam",
    .m_doc = "A module with a C API.",
    .m_methods = spam_methods,
    .m_slots = spam_slots,
};

PyMODINIT_FUNC
PyInit_spam(void)
{
    return PyModuleDef_Init(&spam_module);
}
