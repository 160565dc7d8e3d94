/* Calls whose failure is taken for success, so that the code goes on with outputs that are unset. */
#pragma once

#include "abi/abi.h"

/* The call at `site` has just set an exception. */
void check_failure_is_tested(Site *site);
