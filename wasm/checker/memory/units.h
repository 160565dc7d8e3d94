/* The compiled files that have been loaded: their functions and globals. */
#pragma once

#include "abi/abi.h"

/* What is known of a function pointer; NULL if no watched file has taken its address. */
Function *function_at(const void *address);
/* Says that the pointer leads to a watched function, and suits any call. */
void add_outside_function(void *address, Api *api);
bool is_interpreter_function(const void *address);
const Global *global_around(const void *address);
void each_global(void (*visit)(const Global *));
/* Whether watched code runs when an instance dies. */
bool has_watched_destructor(const PyTypeObject *type);
bool any_function(bool (*matches)(const Function *));
