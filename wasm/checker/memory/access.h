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

/* A loop that has run off the end would be through the gap in a few more turns, and then overwrite
 * what follows. So a write just past one that was refused is refused too. */
#define OVERRUN_STRIDE 16
extern char *overrun_at;
bool continues_overrun(void *address);
bool refuse_write(Site *site, void *address, size_t size);

/* For a single store. */
static inline bool
check_write(Site *site, void *address, size_t size)
{
    if (unlikely((size_t)((char *)address - overrun_at - 1) < OVERRUN_STRIDE) && overrun_at &&
        continues_overrun(address)) {
        return false;
    }
    return likely(shadow_allows(address, size)) || refuse_write(site, address, size);
}

/* Checks a string up to its NUL or `most` bytes, and returns the length that can be read. */
size_t check_string(Site *site, const char *text, size_t most);
