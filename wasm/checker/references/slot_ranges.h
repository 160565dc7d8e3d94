/* What becomes of the slots in memory that is copied, cleared, moved or freed. */
#pragma once

#include "memory/blocks.h"

/* Makes the copy and returns true, if it involves references. */
bool slots_copy(Site *site, void *target, const void *source, size_t size);
void slots_clear(Site *site, void *start, size_t size);
/* `block` is NULL for memory that the checker did not allocate. */
void slots_freed(void *start, size_t size, Block *block);
/* The extension frees memory itself, so the references that others put there were its to release. */
void slots_credit_unknown(Block *block);
