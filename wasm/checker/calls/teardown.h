/* The references that a deallocator is handed along with its object. */
#pragma once

#include "calls/entry.h"

void teardown_begin(Entry *entry);
void teardown_end(Entry *entry, PyTypeObject *type);
