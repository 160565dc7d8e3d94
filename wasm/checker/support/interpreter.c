#include "support/interpreter.h"

#define Py_BUILD_CORE
#if PY_VERSION_HEX >= 0x030E0000
#include <internal/pycore_freelist_state.h>
#include <internal/pycore_interpframe_structs.h>
#include <internal/pycore_tstate.h>
typedef struct _Py_freelists FreeLists;
#else
#include <internal/pycore_frame.h>
#include <internal/pycore_freelist.h>
typedef struct _Py_object_freelists FreeLists;
#endif
#undef Py_BUILD_CORE

#define MOST_PYTHON_FRAMES 100
/* With fewer levels counted than this, it is not a recursion that Python knows of. */
#define FEWEST_COUNTED_LEVELS 500
#define MOST_INTERPRETER_WORDS (128 * 1024)

PyThreadState *the_thread;
int *free_lists_switch;
static FreeLists *free_lists;

/* What is on the lists is abandoned: this may run inside the allocator, where nothing may be freed. */
#if PY_VERSION_HEX >= 0x030E0000

#define FIRST_FLOAT offsetof(FreeLists, floats.freelist)

void
turn_free_lists_off(void)
{
    free_lists_switch = (int *)&free_lists->floats.size;
    struct _Py_freelist *lists = (struct _Py_freelist *)free_lists;
    for (size_t i = 0; i < sizeof(FreeLists) / sizeof(*lists); i++) {
        lists[i] = (struct _Py_freelist){.size = -1};
    }
}

/* This version watches the stack pointer, but leaves too little room for a watched call. */
static uintptr_t usual_limit;

bool
withhold_recursion_levels(void)
{
    _PyThreadStateImpl *thread = (_PyThreadStateImpl *)the_thread;
    usual_limit = thread->c_stack_soft_limit;
    /* A pointer far below the limit is taken for one into another stack. */
    thread->c_stack_soft_limit = (uintptr_t)__builtin_frame_address(0) + 2048;
    return true;
}

void
restore_recursion_levels(void)
{
    if (usual_limit != 0) {
        ((_PyThreadStateImpl *)the_thread)->c_stack_soft_limit = usual_limit;
        usual_limit = 0;
    }
}

#else

#define FIRST_FLOAT offsetof(FreeLists, floats.items)

static destructor usual_slice_dealloc;

/* The cache of one slice has no switch. */
static void
dealloc_slice_for_good(PyObject *slice)
{
    usual_slice_dealloc(slice);
    PySliceObject *cached = free_lists->slices.slice_cache;
    free_lists->slices.slice_cache = NULL;
    if (cached != NULL) {
        PyObject_GC_Del(cached);
    }
}

void
turn_free_lists_off(void)
{
    free_lists_switch = &free_lists->floats.numfree;
    free_lists->floats = (struct _Py_float_freelist){.numfree = -1};
    for (int i = 0; i < PyTuple_NFREELISTS; i++) {
        free_lists->tuples.items[i] = NULL;
        free_lists->tuples.numfree[i] = -1;
    }
    free_lists->lists.numfree = free_lists->dicts.numfree = free_lists->dictkeys.numfree = -1;
    if (usual_slice_dealloc == NULL) {
        free_lists->slices.slice_cache = NULL;
        usual_slice_dealloc = PySlice_Type.tp_dealloc;
        PySlice_Type.tp_dealloc = dealloc_slice_for_good;
    }
}

static int withheld_levels;

bool
withhold_recursion_levels(void)
{
    int remaining = the_thread->c_recursion_remaining;
    if (remaining <= 0 || Py_C_RECURSION_LIMIT - remaining < FEWEST_COUNTED_LEVELS) {
        return false;
    }
    withheld_levels = remaining + 1;
    the_thread->c_recursion_remaining = -1;
    return true;
}

void
restore_recursion_levels(void)
{
    the_thread->c_recursion_remaining += withheld_levels;
    withheld_levels = 0;
}

#endif

/* The interpreter's state differs between patch releases, so the lists are found by putting a
 * float on one and looking for its address. */
void
interpreter_start(void)
{
    the_thread = PyThreadState_Get();
    PyObject *probe = PyFloat_FromDouble(0.5);
    Py_DECREF(probe);
    PyObject **words = (PyObject **)the_thread->interp;
    for (size_t i = 0; i < MOST_INTERPRETER_WORDS; i++) {
        if (words[i] == probe) {
            free_lists = (FreeLists *)((char *)&words[i] - FIRST_FLOAT);
            turn_free_lists_off();
            return;
        }
    }
    cx_host_stop("the checker does not know this interpreter's free lists");
}

/* The Python calls under way, innermost first, ending in one with no file. It allocates nothing,
 * so it can be asked for anywhere. */
CX_EXPORT PythonFrame *
cx_python_stack(void)
{
    static PythonFrame stack[MOST_PYTHON_FRAMES + 1];
    int count = 0;
    for (_PyInterpreterFrame *frame = the_thread->current_frame;
         frame != NULL && count < MOST_PYTHON_FRAMES; frame = frame->previous) {
        PyObject *code = PyUnstable_InterpreterFrame_GetCode(frame);
        Py_DECREF(code);
        if (PyCode_Check(code)) {
            stack[count++] = (PythonFrame){.file = ((PyCodeObject *)code)->co_filename,
                                           .function = ((PyCodeObject *)code)->co_qualname,
                                           .line = PyUnstable_InterpreterFrame_GetLine(frame)};
        }
    }
    stack[count].file = NULL;
    return stack;
}
