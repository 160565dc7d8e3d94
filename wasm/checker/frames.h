/* The extension's call stack, and its local variables whose address is taken. */
#pragma once

#include "abi.h"

/* A ring: recursion deeper than this spoils only how the stack is shown. */
#define FRAME_RING 16384

typedef struct {
    /* The call that the function is making. */
    Site *site;
    /* The clock when it began. */
    uint32_t born;
} Frame;

/* Instrumented code keeps this up to date itself. */
typedef struct {
    uint32_t depth;
    /* Goes up with each reference acquired. */
    uint32_t clock;
    /* Whether the code that is running is the extension's, rather than the interpreter's. */
    uint32_t inside;
    Site *returned_at;
    /* The stack has no guard page, so each function compares its stack pointer with this. */
    uint64_t stack_limit;
    Frame frames[FRAME_RING];
} CallStack;

CX_EXPORT extern CallStack cx_calls;
/* The same, by a name that is reached without the dynamic linker's table. */
extern CallStack call_stack;

static inline Frame *
frame_at(uint32_t depth)
{
    return &call_stack.frames[depth % FRAME_RING];
}

/* The site itself, or for code from a system header the user's call that led there. */
static inline Site *
own_site(Site *site)
{
    return likely(site != NULL) ? site : frame_at(call_stack.depth)->site;
}

/* Uninitialised memory is filled with this byte; as a pointer it lies outside of memory. */
#define UNINITIALISED_BYTE 0xCD
#define UNINITIALISED_POINTER ((void *)0xCDCDCDCD)

/* The header of one call's variables. */
typedef struct Locals {
    const struct Layout *layout;
    Site *function;
    struct Locals *previous;
    /* The call's depth, or 0 once it has returned. */
    uint32_t depth;
} Locals;

/* Constant for each function. */
typedef struct Layout {
    uint32_t size;
    uint32_t count;
    struct {
        uint32_t offset, size;
    } variables[];
} Layout;

void frames_start(void);
bool is_on_stack(const void *address);
void frames_each_variable(void (*visit)(const char *start, size_t size));
/* Forgets the calls deeper than `depth`, which an exception or longjmp has ended. */
void frames_unwind(uint32_t depth);
/* An exception has been caught, so the next one has a stack of its own. */
void frames_caught(void);
