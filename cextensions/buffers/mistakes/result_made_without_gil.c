/* The result is made while the GIL is released, when no object may be touched.
 *
 * Keep the sum in a C variable, and make the int after Py_END_ALLOW_THREADS.
 */
#include <Python.h>

static PyObject *
checksum(PyObject *Py_UNUSED(module), PyObject *data)
{
    Py_buffer view;
    if (PyObject_GetBuffer(data, &view, PyBUF_SIMPLE) < 0) {
        return NULL;
    }
    PyObject *result;
    Py_BEGIN_ALLOW_THREADS
    unsigned long sum = 0;
    for (Py_ssize_t i = 0; i < view.len; i++) {
        sum += ((unsigned char *)view.buf)[i];
    }
    result = PyLong_FromUnsignedLong(sum); // expect: thread-state
    Py_END_ALLOW_THREADS
    PyBuffer_Release(&view);
    return result;
}

static PyMethodDef methods[] = {
    {"checksum", checksum, METH_O, NULL},
    {NULL, NULL, 0, NULL},
};

static PyModuleDef definition = {
    .m_base = PyModuleDef_HEAD_INIT,
    .m_name = "result_made_without_gil",
    .m_methods = methods,
};

PyMODINIT_FUNC
PyInit_result_made_without_gil(void)
{
    return PyModuleDef_Init(&definition);
}
