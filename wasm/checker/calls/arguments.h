/* Checking one argument of a call out of the extension, and receiving what it writes through one. */
#pragma once

#include "references/story.h"

/* The variadic arguments of a call, whether they are written out or in a va_list. */
typedef struct {
    Call *call;
    uint32_t index;
    char *list;
} Arguments;

typedef struct {
    /* NULL if the call has no more. */
    Value *value;
    /* The C type, as include/cextant_macros.h codes it, or '?'. */
    char type;
} Argument;

Arguments variadic_arguments(Call *call, uint32_t first);
/* `wide` matters only in a va_list, where 64-bit values take more room. */
Argument next_argument(Arguments *arguments, bool wide);

/* A walk over a call's parameters or format is made once for each of these that applies. */
enum Phase {
    /* Before anything has changed. It may refuse the call. */
    PHASE_CHECK,
    /* The call is going to be made, or failed as if it had been. */
    PHASE_BEGIN,
    PHASE_FORCED_FAILURE,
    /* For a build format: the call has failed without looking at it. */
    PHASE_SKIPPED,
    PHASE_SUCCEEDED,
    PHASE_FAILED,
};

enum Check { CHECK_PASSED, CHECK_PASSES_FAILURE_ON, CHECK_REFUSED };

/* The first argument is what is acted on; a container may keep any of the others. */
static inline void
note_argument(const Call *call, uint32_t position, PyObject *object)
{
    note(position > 0 ? STEP_PASSED : STEP_USED, object, call->site);
}

enum Check refuse_null(Call *call, uint32_t position);
enum Check check_object_argument(Call *call, uint32_t position, PyObject *object,
                                 enum NullRule rule);
enum Check check_string_argument(Call *call, uint32_t position, const char *text, size_t most);
/* The interpreter has put a reference in the extension's variable. */
void receive_object(Call *call, PyObject **variable, bool owned);
void receive_view(Call *call, Py_buffer *view);
