/* Judging a C type, coded as include/cextant_macros.h says, against what a format unit needs. */
#pragma once

#include "../calls.h"
#include "../host.h"

enum Fit { FITS, FITS_ONLY_32_BIT, MISFITS };

/* `unit` points into the format, and `length` of its characters are shown. */
static inline void
report_misfit(const Arguments *arguments, const char *unit, int length, char needed, Argument given,
              enum Fit fit)
{
    Call *call = arguments->call;
    char codes[] = {needed, given.value ? given.type : '!', 0};
    REPORT("format", call->site, (PyObject *)call->api->name, unit, codes, .first = length,
           .second = arguments->index, .third = fit == FITS_ONLY_32_BIT);
}

/* A type that says nothing: a pointer to something else, or one that could not be read. */
static inline bool
is_vague(char type)
{
    return type == '?' || type == 'p' || type == 'v';
}
