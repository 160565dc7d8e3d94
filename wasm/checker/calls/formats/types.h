/* Judging a C type, coded as include/cextant_macros.h says, against what a format unit needs. */
#pragma once

#include "abi/report.h"
#include "calls/arguments.h"

enum Fit { FITS, FITS_ONLY_32_BIT, MISFITS };

/* `unit` points into the format, and `length` of its characters are shown. */
static inline void
report_misfit(const Arguments *arguments, const char *unit, int length, char needed, Argument given,
              enum Fit fit)
{
    Call *call = arguments->call;
    REPORT(format_misfit, .site = call->site, .function = call->api->name, .unit = unit,
           .unit_length = length, .position = arguments->index, .needed = needed,
           .given = given.value ? given.type : '!', .fits_here = fit == FITS_ONLY_32_BIT);
}

/* A type that says nothing: a pointer to something else, or one that could not be read. */
static inline bool
is_vague(char type)
{
    return type == '?' || type == 'p' || type == 'v';
}
