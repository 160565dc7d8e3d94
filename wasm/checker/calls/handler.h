/* What a function needs beyond its line in the ownership table, which names it with `handler=`. */
#pragma once

#include "abi/abi.h"

/* Either function may be NULL. */
typedef struct Handler {
    const char *name;
    /* Returns false if it has done the call's work itself. */
    bool (*before)(Call *call);
    void (*after)(Call *call);
} Handler;

/* The build finds these lines, in any file, and lists them in `all_handlers`. */
#define HANDLER(name, before, after) const Handler handler_##name = {#name, before, after}

/* It ends in NULL. */
extern const Handler *const all_handlers[];
