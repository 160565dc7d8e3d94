/* Running a call from the interpreter: the function, then its results, then the settling. */
#pragma once

#include "abi/abi.h"

/* Calls the function with every check of an entry. */
void *entry_run(Function *function, void **args);
