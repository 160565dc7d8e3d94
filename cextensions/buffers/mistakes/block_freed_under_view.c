/* A memoryview is returned over a block that is freed at once. The view has no copy of its own.
 *
 * Return PyBytes_FromStringAndSize(block, size) instead, which copies.
 */
#include <Python.h>

static PyObject *
ramp(PyObject *Py_UNUSED(module), PyObject *Py_UNUSED(ignored))
{
    const Py_ssize_t size = 32;
    char *block = PyMem_Malloc(size);
    if (block == NULL) {
        return PyErr_NoMemory();
    }
    for (Py_ssize_t i = 0; i < size; i++) {
        block[i] = (char)i;
    }
    PyObject *view = PyMemoryView_FromMemory(block, size, PyBUF_READ);
    PyMem_Free(block); // expect: use-after-free
    return view;
}

static PyMethodDef methods[] = {
    {"ramp", ramp, METH_NOARGS, NULL},
    {NULL, NULL, 0, NULL},
};

static PyModuleDef definition = {
    .m_base = PyModuleDef_HEAD_INIT,
    .m_name = "block_freed_under_view",
    .m_methods = methods,
};

PyMODINIT_FUNC
PyInit_block_freed_under_view(void)
{
    return PyModuleDef_Init(&definition);
}
