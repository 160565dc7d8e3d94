/* Where each of the extension's blocks was last kept, which says whom to blame should it leak. */
#pragma once

#include "memory/blocks.h"

typedef struct {
    /* The store that put it in a field or a global, if that is known. */
    Site *stored_at;
    /* How and where that pointer went, and its offset in the holder that was freed. */
    enum Ending ending;
    Site *ended_at;
    uint32_t field;
} Holding;

/* All zero if the block has only been in local variables. */
Holding last_holding(const Block *block);
