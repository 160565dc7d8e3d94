/* The formats of PyArg_ParseTuple and its kin. */
#pragma once

#include "calls/arguments.h"

enum Check walk_parse_format(const char *format, char **keywords, Arguments arguments,
                             enum Phase phase);
