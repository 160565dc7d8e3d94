/* Reading one conversion of a text format, in each of the three dialects. */
#pragma once

#include "abi/abi.h"

typedef struct {
    /* From its '%'. */
    const char *start;
    int length;
    /* Its last character. */
    char letter;
    /* The function has no such conversion; or, for printf, it is not one that can be followed. */
    bool is_unknown;
    /* The C type of each argument that it takes: one of "ilqd", or 's' for text, 'W' for wide
     * text, 'O' for an object and 'v' for any pointer. */
    char needs[5];
    /* SIZE_MAX if it has none, or if that is the argument before the value. */
    size_t precision;
    bool takes_precision;
} Conversion;

/* Finds the first conversion in `text`. `dialect` is the kind of the format's parameter. */
bool find_conversion(const char *text, enum ParameterKind dialect, Conversion *found);
