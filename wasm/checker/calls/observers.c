#include "calls/observers.h"
#include "calls/handler.h"

static bool
is_listed(const char *name, const char *list)
{
    size_t length = strlen(name);
    for (; *list; list = strchr(list, ' ') + 1) {
        if (strncmp(list, name, length) == 0 && list[length] == ' ') {
            return true;
        }
    }
    return false;
}

void
find_observers(Api *api)
{
    for (uint32_t i = 0; all_observers[i] != NULL; i++) {
        api->observers[i / 32] |= (uint32_t)is_listed(api->name, all_observers[i]->functions)
                                  << i % 32;
    }
}

void
show_observers(Call *call, bool is_over)
{
    uint64_t left = call->api->observers[0] | (uint64_t)call->api->observers[1] << 32;
    for (; left != 0; left &= left - 1) {
        const Observer *observer = all_observers[__builtin_ctzll(left)];
        void (*show)(Call *) = is_over ? observer->after : observer->before;
        if (show != NULL) {
            show(call);
        }
    }
}
