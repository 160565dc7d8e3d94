/* The calls that hand the extension memory with nothing in it yet. */
#include "calls/handler.h"
#include "memory/blocks.h"
#include "memory/unset.h"

static void
poison_block(Call *call)
{
    Block *block = block_at(call->result.pointer);
    if (block != NULL) {
        unset_poison(block_data(block), block->size);
    }
}
OBSERVE(fresh_block,
        "malloc PyMem_Malloc PyMem_RawMalloc PyObject_Malloc _Znwm _Znam "
        "_ZnwmRKSt9nothrow_t _ZnamRKSt9nothrow_t",
        NULL, poison_block);

static size_t size_before;

static void
note_old_size(Call *call)
{
    Block *block = block_at(call->args[0].pointer);
    size_before = block ? block->size : call->args[0].pointer ? SIZE_MAX : 0;
}

static void
poison_growth(Call *call)
{
    Block *block = block_at(call->result.pointer);
    if (block != NULL && size_before < block->size && block->size <= MOST_UNSET_BYTES) {
        unset_poison(block_data(block) + size_before, block->size - size_before);
    }
}
OBSERVE(grown_block, "realloc PyMem_Realloc PyMem_RawRealloc PyObject_Realloc", note_old_size,
        poison_growth);

/* The interpreter writes the header. */
static void
set_header(Call *call)
{
    unset_clear(call->args[0].pointer, call->count > 2 ? sizeof(PyVarObject) : sizeof(PyObject));
}
OBSERVE(object_header, "PyObject_Init PyObject_InitVar", set_header, NULL);

static void
poison_fields(Call *call)
{
    PyObject *object = call->result.object;
    size_t header = call->count > 1 ? sizeof(PyVarObject) : sizeof(PyObject);
    if (object != NULL && (size_t)Py_TYPE(object)->tp_basicsize > header) {
        unset_poison((char *)object + header, Py_TYPE(object)->tp_basicsize - header);
    }
}
OBSERVE(fresh_instance, "_PyObject_New _PyObject_NewVar _PyObject_GC_New _PyObject_GC_NewVar", NULL,
        poison_fields);
