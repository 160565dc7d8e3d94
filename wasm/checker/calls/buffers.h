/* The extension's memory that a call reads or fills: strings, arrays and plain outputs. */
#pragma once

#include "calls/arguments.h"

enum Check check_buffer(Call *call, uint32_t position);
/* For an `argv` parameter, and for the `kwnames` whose values follow its items. */
enum Check check_vector(Call *call, uint32_t position);
/* Writes what the table says that a failed call leaves in an `out` parameter. */
void set_failure_value(Call *call, uint32_t position);
