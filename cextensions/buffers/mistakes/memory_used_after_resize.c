/* A block is resized while it is viewed, and the view's pointer is used afterwards.
 *
 * An exporter must count its views, and raise BufferError rather than move their memory.
 */
#include <Python.h>

#include <string.h>

typedef struct {
    PyObject ob_base;
    char *data;
    Py_ssize_t size;
} Block;

static PyObject *
block_extend(PyObject *op, PyObject *source)
{
    Block *self = (Block *)op;
    Py_buffer view;
    if (PyObject_GetBuffer(source, &view, PyBUF_SIMPLE) < 0) {
        return NULL;
    }
    char *data = PyMem_Realloc(self->data, (size_t)self->size + view.len);
    if (data == NULL) {
        PyBuffer_Release(&view);
        return PyErr_NoMemory();
    }
    memcpy(data + self->size, view.buf, view.len); // expect: use-after-free
    self->data = data;
    self->size += view.len;
    PyBuffer_Release(&view);
    Py_RETURN_NONE;
}

static int
block_getbuffer(PyObject *op, Py_buffer *view, int flags)
{
    Block *self = (Block *)op;
    return PyBuffer_FillInfo(view, op, self->data, self->size, 0, flags);
}

static void
block_dealloc(PyObject *op)
{
    PyTypeObject *type = Py_TYPE(op);
    PyMem_Free(((Block *)op)->data);
    type->tp_free(op);
    Py_DECREF(type);
}

static PyMethodDef block_methods[] = {
    {"extend", block_extend, METH_O, NULL},
    {NULL, NULL, 0, NULL},
};

static PyType_Slot block_slots[] = {
    {Py_tp_dealloc, block_dealloc},
    {Py_tp_methods, block_methods},
    {Py_bf_getbuffer, block_getbuffer},
    {0, NULL},
};

static PyType_Spec block_spec = {
    .name = "memory_used_after_resize.Block",
    .basicsize = sizeof(Block),
    .flags = Py_TPFLAGS_DEFAULT,
    .slots = block_slots,
};

static int
module_exec(PyObject *module)
{
    return PyModule_Add(module, "Block", PyType_FromSpec(&block_spec));
}

static PyModuleDef_Slot slots[] = {
    {Py_mod_exec, module_exec},
    {0, NULL},
};

static PyModuleDef definition = {
    .m_base = PyModuleDef_HEAD_INIT,
    .m_name = "memory_used_after_resize",
    .m_slots = slots,
};

PyMODINIT_FUNC
PyInit_memory_used_after_resize(void)
{
    return PyModuleDef_Init(&definition);
}
