/* Calling an entry's function, in such a way that its crash can end that call alone. */
#pragma once

#include "calls/entry.h"

/* Off, a crash ends the run. */
extern bool surviving_crashes;

/* Returns false if the function crashed; `returned` is then its value for a failure. */
bool run_body(Entry *entry);
