/* Calls out of the extension: checked, accounted for, and failed on demand, as the table says. */
#pragma once

#include "abi.h"

/* What a function needs beyond its line in the table. Either may be NULL. */
typedef struct Handler {
    const char *name;
    /* Returns false if it has done the call's work itself. */
    bool (*before)(Call *call);
    void (*after)(Call *call);
} Handler;

const Handler *find_handler(const char *name);
extern const Handler allocator_handlers[], string_handlers[], object_handlers[];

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
    PHASE_SUCCEEDED,
    PHASE_FAILED,
};

enum Check { CHECK_PASSED, CHECK_PASSES_FAILURE_ON, CHECK_REFUSED };

enum Check check_object_argument(Call *call, uint32_t position, PyObject *object,
                                 enum NullRule rule);
enum Check check_string_argument(Call *call, uint32_t position, const char *text, size_t most);
/* The interpreter has put a reference in the extension's variable. */
void receive_object(Call *call, PyObject **variable, bool owned);
void receive_view(Call *call, Py_buffer *view);

/* formats/ */
enum Check walk_parse_format(const char *format, char **keywords, Arguments arguments,
                             enum Phase phase);
enum Check walk_build_format(const char *format, Arguments arguments, enum Phase phase);
enum Check check_text_format(Call *call, const char *format, Arguments arguments, bool is_printf);
