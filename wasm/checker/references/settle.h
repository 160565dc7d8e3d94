/* Judging records: when an entry returns, and when an object dies. records.h has the model. */
#pragma once

#include "abi/abi.h"

/* How many claims have been lost since a forced failure's attempt began. */
extern uint32_t recent_losses;

/* Judges the records on the current tab. */
void settle_tab(void);
void settle_dead_object(PyObject *object);
