/* The pointers that the user's functions have returned to a library. If the library goes on to
 * misuse one, the user has told it wrongly who owns it. */
#pragma once

#include "abi/abi.h"

/* Where the latest refused access or free went, inverted. */
extern uintptr_t last_misused;

void note_given_to_library(Site *site, const void *pointer);
