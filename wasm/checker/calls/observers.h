/* Showing calls to the rules that OBSERVE their functions. */
#pragma once

#include "abi/abi.h"

void find_observers(Api *api);
void show_observers(Call *call, bool is_over);

static inline void
show_if_observed(Call *call, bool is_over)
{
    if (unlikely(call->api->observers[0] | call->api->observers[1])) {
        show_observers(call, is_over);
    }
}
