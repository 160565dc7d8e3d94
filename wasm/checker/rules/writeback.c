/* A temporary copy of a NumPy array has to be written back, or discarded, before it is released. */
#include "abi/report.h"
#include "calls/handler.h"
#include "references/ledger.h"
#include "support/events.h"

#define WRITEBACK_IF_COPY 0x2000

/* The part of NumPy's ABI that its own macros read. */
typedef struct {
    PyObject header;
    char *data;
    int dimension_count;
    Py_ssize_t *dimensions, *strides;
    PyObject *base, *descriptor;
    int flags;
} Array;

typedef struct {
    Keyed keyed;
    Site *made_at;
} Copy;

static Table copies = EMPTY_TABLE;
static Pool copy_pool = {.record_size = sizeof(Copy)};

static inline bool
awaits_writeback(const void *array)
{
    return ((const Array *)array)->flags & WRITEBACK_IF_COPY;
}

static inline void
forget_copy(void *array)
{
    Copy *copy = unlikely(copies.count > 0) ? table_find(&copies, array) : NULL;
    if (copy != NULL) {
        table_remove(&copies, &copy->keyed);
        pool_return(&copy_pool, copy);
    }
}

static void
note_copy(Call *call)
{
    void *array = call->shape[0] == 'p' ? call->result.pointer : call->args[0].pointer;
    if (array != NULL && awaits_writeback(array) && table_find(&copies, array) == NULL) {
        Copy *copy = pool_take(&copy_pool);
        *copy = (Copy){.keyed.key = array, .made_at = call->site};
        table_add(&copies, &copy->keyed);
    }
}
OBSERVE(array_copies,
        "PyArray_FromAny PyArray_CheckFromAny PyArray_FromArray PyArray_SetWritebackIfCopyBase",
        NULL, note_copy);

static inline void
check_released_copy(Site *site, PyObject *object)
{
    Copy *copy = unlikely(copies.count > 0) ? table_find(&copies, object) : NULL;
    if (copy != NULL && Py_REFCNT(object) - ledger_loans(object) == 1 && awaits_writeback(object)) {
        REPORT(not_written_back, .site = site, .made_at = copy->made_at);
    }
}
LISTEN(releasing, check_released_copy);

/* An array has no header before it, so it is the start of its block. */
static inline void
forget_freed_copy(void *start, size_t Py_UNUSED(size), struct Block *Py_UNUSED(block))
{
    forget_copy(start);
}
LISTEN(memory_freeing, forget_freed_copy);
