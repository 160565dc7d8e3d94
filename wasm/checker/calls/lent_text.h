/* Text that an object lends, remembered so that freeing it can be traced to where it came from. */
#pragma once

#include "abi/abi.h"

void note_lent_text(Site *site, const char *text);
/* The call is about to free `text`. Returns whether that was lent, and has been reported. */
bool report_if_lent(Call *call, const char *text);
