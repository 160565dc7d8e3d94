/* Stands in front of the real Python.h in a watched build. */
#pragma clang system_header
#include_next <Python.h>
#include <cextant_casts.h>
#include <cextant_macros.h>
