/* Memory for the extension's small blocks, which nothing else has ever used. The interpreter is
 * full of stale pointers to what it once freed; a leaked block at such an address would look
 * reachable. */
#pragma once

#include "abi/abi.h"

#define MOST_OWN_BYTES (32 * 1024)

/* NULL if there is no memory. */
void *own_memory_take(size_t size);
void own_memory_return(void *memory, size_t size);
