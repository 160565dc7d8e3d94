/* The formats of Py_BuildValue and of the calls that build their arguments with it. */
#pragma once

#include "calls/arguments.h"

enum Check walk_build_format(const char *format, Arguments arguments, enum Phase phase);
