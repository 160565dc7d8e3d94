/* Both sides of the buffer protocol: a type that lends its memory, and functions that borrow.
 *
 *     class Block:
 *         def __new__(cls, size):
 *             self = object.__new__(cls)
 *             self._data = bytearray(size)
 *             return self
 *
 *         def resize(self, size):  # BufferError while a view exists
 *             self._data[size:] = bytes(max(0, size - len(self._data)))
 *
 *         def __len__(self):            return len(self._data)
 *         def __buffer__(self, flags):  return memoryview(self._data)
 *
 *     def checksum(data):
 *         return zlib.adler32(data)
 *
 *     def fill(data, byte):
 *         view = memoryview(data).cast("B")
 *         view[:] = bytes([byte]) * len(view)
 */
#include <Python.h>

#include <stdint.h>
#include <string.h>

#define ADLER_MODULUS 65521

/* State */

typedef struct {
    PyObject ob_base;
    char *data;
    Py_ssize_t size;
    Py_ssize_t views; /* While there are any, data must stay where it is. */
} Block;

/* Type */

static int
set_size(Block *self, Py_ssize_t size)
{
    if (size < 0) {
        PyErr_SetString(PyExc_ValueError, "size must not be negative");
        return -1;
    }
    if (self->views > 0) {
        PyErr_SetString(PyExc_BufferError, "a block cannot be resized while it is viewed");
        return -1;
    }
    /* Unlike realloc, this returns NULL only on failure, even for a size of zero. */
    char *data = PyMem_Realloc(self->data, size);
    if (data == NULL) {
        PyErr_NoMemory();
        return -1;
    }
    if (size > self->size) {
        memset(data + self->size, 0, size - self->size);
    }
    self->data = data;
    self->size = size;
    return 0;
}

static PyObject *
block_new(PyTypeObject *type, PyObject *args, PyObject *kwargs)
{
    static char *names[] = {"size", NULL};
    Py_ssize_t size;
    if (!PyArg_ParseTupleAndKeywords(args, kwargs, "n:Block", names, &size)) {
        return NULL;
    }
    PyObject *op = type->tp_alloc(type, 0);
    if (op != NULL && set_size((Block *)op, size) < 0) {
        Py_CLEAR(op);
    }
    return op;
}

/* No view can be left by now: each one owns a reference to the block. */
static void
block_dealloc(PyObject *op)
{
    PyTypeObject *type = Py_TYPE(op);
    PyMem_Free(((Block *)op)->data);
    type->tp_free(op);
    Py_DECREF(type);
}

static PyObject *
block_resize(PyObject *op, PyObject *args)
{
    Py_ssize_t size;
    if (!PyArg_ParseTuple(args, "n:resize", &size) || set_size((Block *)op, size) < 0) {
        return NULL;
    }
    Py_RETURN_NONE;
}

static Py_ssize_t
block_length(PyObject *op)
{
    return ((Block *)op)->size;
}

static int
block_getbuffer(PyObject *op, Py_buffer *view, int flags)
{
    Block *self = (Block *)op;
    /* This stores a new reference to the block in view->obj. */
    if (PyBuffer_FillInfo(view, op, self->data, self->size, 0, flags) < 0) {
        return -1;
    }
    self->views++;
    return 0;
}

/* PyBuffer_Release calls this, and then releases view->obj itself. */
static void
block_releasebuffer(PyObject *op, Py_buffer *Py_UNUSED(view))
{
    ((Block *)op)->views--;
}

static PyMethodDef block_methods[] = {
    {"resize", block_resize, METH_VARARGS, "resize(size): cut the block, or pad it with zeros."},
    {NULL, NULL, 0, NULL},
};

static PyType_Slot block_slots[] = {
    {Py_tp_doc, "Block(size): resizable bytes, zero at first."},
    {Py_tp_new, block_new},
    {Py_tp_dealloc, block_dealloc},
    {Py_tp_methods, block_methods},
    {Py_sq_length, block_length},
    {Py_bf_getbuffer, block_getbuffer},
    {Py_bf_releasebuffer, block_releasebuffer},
    {0, NULL},
};

static PyType_Spec block_spec = {
    .name = "buffers.Block",
    .basicsize = sizeof(Block),
    .flags = Py_TPFLAGS_DEFAULT | Py_TPFLAGS_IMMUTABLETYPE,
    .slots = block_slots,
};

/* Functions */

static PyObject *
buffers_checksum(PyObject *Py_UNUSED(module), PyObject *data)
{
    Py_buffer view;
    if (PyObject_GetBuffer(data, &view, PyBUF_SIMPLE) < 0) {
        return NULL;
    }
    const unsigned char *bytes = view.buf;
    uint32_t low = 1, high = 0;
    for (Py_ssize_t i = 0; i < view.len; i++) {
        low = (low + bytes[i]) % ADLER_MODULUS;
        high = (high + low) % ADLER_MODULUS;
    }
    PyBuffer_Release(&view);
    return PyLong_FromUnsignedLong(high << 16 | low);
}

static PyObject *
buffers_fill(PyObject *Py_UNUSED(module), PyObject *args)
{
    Py_buffer view;
    unsigned char byte;
    /* If a later argument is refused, the parser releases the view. Otherwise we must. */
    if (!PyArg_ParseTuple(args, "w*b:fill", &view, &byte)) {
        return NULL;
    }
    if (view.len > 0) { /* An empty buffer's pointer may be NULL. */
        memset(view.buf, byte, view.len);
    }
    PyBuffer_Release(&view);
    Py_RETURN_NONE;
}

/* Module */

static PyMethodDef buffers_methods[] = {
    {"checksum", buffers_checksum, METH_O, "checksum(data): the Adler-32 of a buffer."},
    {"fill", buffers_fill, METH_VARARGS, "fill(data, byte): set each byte of a writable buffer."},
    {NULL, NULL, 0, NULL},
};

static int
buffers_exec(PyObject *module)
{
    return PyModule_Add(module, "Block", PyType_FromModuleAndSpec(module, &block_spec, NULL));
}

static PyModuleDef_Slot buffers_slots[] = {
    {Py_mod_exec, buffers_exec},
    {0, NULL},
};

static PyModuleDef buffers_module = {
    .m_base = PyModuleDef_HEAD_INIT,
    .m_name = "buffers",
    .m_doc = "Export and use the buffer protocol.",
    .m_methods = buffers_methods,
    .m_slots = buffers_slots,
};

PyMODINIT_FUNC
PyInit_buffers(void)
{
    return PyModuleDef_Init(&buffers_module);
}
