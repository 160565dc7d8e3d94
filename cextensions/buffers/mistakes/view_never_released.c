/* A buffer view is never released, so its exporter can never be resized or freed.
 *
 * Pair each successful PyObject_GetBuffer with a PyBuffer_Release.
 */
#include <Python.h>

static PyObject *
size_of(PyObject *Py_UNUSED(module), PyObject *data)
{
    Py_buffer view;
    if (PyObject_GetBuffer(data, &view, PyBUF_SIMPLE) < 0) { // expect: reference-leak
        return NULL;
    }
    return PyLong_FromSsize_t(view.len);
}

static PyMethodDef methods[] = {
    {"size_of", size_of, METH_O, NULL},
    {NULL, NULL, 0, NULL},
};

static PyModuleDef definition = {
    .m_base = PyModuleDef_HEAD_INIT,
    .m_name = "view_never_released",
    .m_methods = methods,
};

PyMODINIT_FUNC
PyInit_view_never_released(void)
{
    return PyModuleDef_Init(&definition);
}
