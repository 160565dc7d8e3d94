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

/* A rule's look at some functions of the table, which any number of rules may have. Neither function
 * is called for a call that is refused or forced to fail, and either may be NULL. */
typedef struct {
    /* Their names, each with a space after it. */
    const char *functions;
    /* The arguments have been checked. */
    void (*before)(Call *call);
    /* The ledger has entered the result. */
    void (*after)(Call *call);
} Observer;

/* OBSERVE(closing, "close fclose", before, after). The build lists these in `all_observers`. */
#define OBSERVE(name, functions, before, after)                                                    \
    const Observer observer_##name = {functions " ", before, after}

extern const Observer *const all_observers[];
