/* For sources that name the header with its folder. */
#pragma clang system_header
#include_next <python3.13/Python.h>
#include <cextant_casts.h>
#include <cextant_macros.h>
