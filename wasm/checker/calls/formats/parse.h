/* The formats of PyArg_ParseTuple and its kin. */
#pragma once

#include "calls/arguments.h"

/* The format is the argument at `position`. */
enum Check walk_parse_format(uint32_t position, Arguments arguments, enum Phase phase);
