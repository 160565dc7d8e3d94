/* Variables whose address is taken live here rather than on the real stack, with gaps between
 * them, and their memory is not used again until long after the call has returned. */
#pragma once

#include "abi/abi.h"

/* The header of one call's variables. */
typedef struct Locals {
    const Layout *layout;
    Site *function;
    struct Locals *previous;
    /* The call's depth, or 0 once it has returned. */
    uint32_t depth;
} Locals;

_Static_assert(sizeof(Locals) == LOCALS_HEADER_BYTES, "the instrumenter leaves this much room");

#define UNINITIALISED_POINTER ((void *)(UNINITIALISED_BYTE * 0x01010101u))

void locals_start(void);
/* Whether it is in the memory for these variables. */
bool is_local_variable(const void *address);
/* For such an address: the index of the variable that it is in, or else of the nearer one. */
uint32_t locals_find(const void *address, Locals **found);

/* The sites of a function's variables follow its own. */
static inline Site *
declaration_of(const Locals *locals, uint32_t index)
{
    return locals->function + 1 + index;
}

bool is_on_stack(const void *address);
/* Those of the calls at `depth` and deeper. */
void locals_each_variable_from(uint32_t depth, void (*visit)(const char *start, size_t size));
/* Ends the variables of the calls at `depth` and deeper. */
void locals_close_from(uint32_t depth);
