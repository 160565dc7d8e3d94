/* Checks of the extension's reads and writes. */
#pragma once

#include "support/shadow.h"

/* Goes up with each write that could change the extension's state. */
extern uint32_t state_changes;

/* It returns only where the run can go on. */
void report_access(Site *site, const void *address, size_t size, enum Access access);

static inline bool
check_access(Site *site, const void *address, size_t size, enum Access access)
{
    if (likely(shadow_allows(address, size))) {
        return true;
    }
    report_access(site, address, size, access);
    return false;
}

/* Checks a string up to its NUL or `most` bytes, and returns the length that can be read. */
size_t check_string(Site *site, const char *text, size_t most);
