/* The formats of PyUnicode_FromFormat, PyBytes_FromFormat and printf: the number and the C types of
 * their arguments, and the strings and objects that they will read. */
#pragma once

#include "calls/arguments.h"

/* The format is the argument at `position`. */
enum Check check_text_format(uint32_t position, Arguments arguments);
