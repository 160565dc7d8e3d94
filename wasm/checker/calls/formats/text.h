/* The formats of printf and PyUnicode_FromFormat. The compiler judges printf's types; this checks
 * the strings and objects that the format will read. */
#pragma once

#include "calls/arguments.h"

enum Check check_text_format(Call *call, const char *format, Arguments arguments, bool is_printf);
