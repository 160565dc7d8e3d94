/* The compiled files that have been loaded: their functions and globals. */
#pragma once

#include "abi.h"

/* What is known of a function pointer; NULL if no watched file has taken its address. */
Function *function_at(const void *address);
bool is_interpreter_function(const void *address);
const Global *global_around(const void *address);
