#include "memory/given.h"
#include "memory/blocks.h"

#define GIVEN_BITS 10
#define MOST_MEMBER_OFFSET 256

/* Addresses are inverted, so that they keep no block reachable. A newer one may push an older out. */
typedef struct {
    uintptr_t inverted;
    Site *site;
} Given;

static Given given[1 << GIVEN_BITS];
uintptr_t last_misused;

void
note_given_to_library(Site *site, const void *pointer)
{
    given[(uintptr_t)pointer * 2654435761u >> (32 - GIVEN_BITS)] =
        (Given){~(uintptr_t)pointer, site};
}

/* The nearest pointer at or before the address, within the same block. */
CX_EXPORT Site *
cx_given_to_library_at(void)
{
    uintptr_t address = ~last_misused, reach = 0;
    Block *block = shadow_state((void *)address) == SHADOW_UNMAPPED
                       ? NULL
                       : block_around((void *)address, MOST_MEMBER_OFFSET);
    if (block != NULL && address >= (uintptr_t)block_data(block)) {
        reach = address - (uintptr_t)block_data(block);
    }
    Site *site = NULL;
    for (size_t i = 0; i < Py_ARRAY_LENGTH(given); i++) {
        uintptr_t distance = address - ~given[i].inverted;
        if (given[i].site != NULL && distance <= reach) {
            reach = distance;
            site = given[i].site;
        }
    }
    return site;
}
