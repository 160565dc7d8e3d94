/* The extension's variables through which a call takes a reference, gives one, or both. */
#pragma once

#include "calls/arguments.h"

enum Check walk_variable(Call *call, uint32_t position, enum Phase phase);
/* Sets the variable to NULL if that is what a failed call does. */
void clear_if_failure_does(Call *call, uint32_t position);
/* For _PyUnicodeWriter_Init and its kin, at whose line a writer that is never ended is reported. */
void note_writer_start(Site *site, const void *writer);
