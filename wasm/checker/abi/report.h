/* Telling the host of a problem. Each is declared, with its fields, beside its wording in
 * src/checker/, and the build writes generated_problems.h from those. */
#pragma once

#include "abi/abi.h"
#include "abi/generated_problems.h"

#define THIRTEENTH(a, b, c, d, e, f, g, h, i, j, k, l, m, ...) m
#define COUNT_OF(...) THIRTEENTH(__VA_ARGS__, 12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1, 0)

/* REPORT(null_call, .site = site). It compiles only with each of the problem's fields, once. */
#define REPORT(problem, ...)                                                                       \
    do {                                                                                           \
        _Static_assert(COUNT_OF(__VA_ARGS__) == problem##_field_count,                             \
                       "a field of " #problem " is missing or unknown");                           \
        _Pragma("clang diagnostic push");                                                          \
        _Pragma("clang diagnostic error \"-Winitializer-overrides\"");                             \
        _Pragma("clang diagnostic error \"-Wincompatible-pointer-types\"");                        \
        _Pragma("clang diagnostic error \"-Wenum-conversion\"");                                   \
        send_##problem((struct problem##_fields){__VA_ARGS__});                                    \
        _Pragma("clang diagnostic pop");                                                           \
    } while (0)
