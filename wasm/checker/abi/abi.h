/* What C and TypeScript share. It is described in src/checker/abi/, with the meaning of each field,
 * and the build writes generated.h from that. */
#pragma once

#include <Python.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Everything else is hidden, so that it is reached without the dynamic linker's tables. */
#define CX_EXPORT __attribute__((visibility("default")))
/* Inlined into its callers, and still there for other files to declare. */
#define HOT __attribute__((always_inline))
#define likely(condition) __builtin_expect(!!(condition), 1)
#define unlikely(condition) __builtin_expect(!!(condition), 0)

/* An argument or result of a call. */
typedef union {
    int64_t wide;
    double real;
    int32_t integer;
    uint32_t size;
    void *pointer;
    char *text;
    PyObject *object;
    PyObject **objects;
} Value;

#include "abi/generated.h"
