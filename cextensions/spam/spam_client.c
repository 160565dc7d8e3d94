/* Call another extension's C functions through the table that it publishes.
 *
 *     from spam import _C_API as api
 *     if api.version != 2:
 *         raise ImportError
 *
 *     def breakfast(slices):
 *         return api.order("eggs", slices), api.tins_for(slices)
 */
#include <Python.h>

#include "spam.h"

/* State */

typedef struct {
    const SpamAPI *spam;
} ClientState;

/* Functions */

static PyObject *
spam_client_breakfast(PyObject *module, PyObject *args)
{
    const ClientState *state = PyModule_GetState(module);
    Py_ssize_t slices;
    if (!PyArg_ParseTuple(args, "n:breakfast", &slices)) {
        return NULL;
    }
    Py_ssize_t tins = state->spam->tins_for(slices);
    if (tins < 0) {
        return NULL;
    }
    PyObject *order = state->spam->order("eggs", slices);
    if (order == NULL) {
        return NULL;
    }
    return Py_BuildValue("(Nn)", order, tins); /* "N" steals order, even on failure. */
}

/* Module */

static PyMethodDef spam_client_methods[] = {
    {"breakfast", spam_client_breakfast, METH_VARARGS, "breakfast(slices): (order, tins)."},
    {NULL, NULL, 0, NULL},
};

static int
spam_client_exec(PyObject *module)
{
    ClientState *state = PyModule_GetState(module);
    state->spam = import_spam();
    return state->spam == NULL ? -1 : 0;
}

static PyModuleDef_Slot spam_client_slots[] = {
    {Py_mod_exec, spam_client_exec},
    {0, NULL},
};

static PyModuleDef spam_client_module = {
    .m_base = PyModuleDef_HEAD_INIT,
    .m_name = "spam_client",
    .m_doc = "A client of spam's C API.",
    .m_size = sizeof(ClientState),
    .m_methods = spam_client_methods,
    .m_slots = spam_client_slots,
};

PyMODINIT_FUNC
PyInit_spam_client(void)
{
    return PyModuleDef_Init(&spam_client_module);
}
