/* Checks of the extension's reads and writes. */
#pragma once

#include "shadow.h"

/* Goes up with each write that could change the extension's state. */
extern uint32_t state_changes;

/* `verb` is "read", "written" or "passed". It returns only where the run can go on. */
void report_access(Site *site, const void *address, size_t size, const char *verb);

static inline bool
check_access(Site *site, const void *address, size_t size, const char *verb)
{
    if (likely(shadow_allows(address, size))) {
        return true;
    }
    report_access(site, address, size, verb);
    return false;
}

/* Checks a string up to its NUL or `most` bytes, and returns the length that can be read. */
size_t check_string(Site *site, const char *text, size_t most);
/* A checked memmove that also follows the references in what it copies. */
CX_EXPORT void cx_copy(Site *site, void *target, const void *source, size_t size);
CX_EXPORT void cx_fill(Site *site, void *target, int byte, size_t size);
