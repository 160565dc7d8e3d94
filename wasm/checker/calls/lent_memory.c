/* What a call is given a pointer to counts as set from then on, since its writes are not seen. */
#include "calls/handler.h"
#include "memory/locals.h"
#include "memory/objects.h"
#include "memory/unset.h"
#include "support/events.h"

/* A parser leaves the variable of an argument that is not given as it is. To tell, the variable gets
 * a value meanwhile that no input has, whereas the usual pattern is a likely one for a test. */
static inline uint32_t
sentinel_for(const void *variable)
{
    return ((uintptr_t)variable | 1) * 2654435761u;
}

static bool
is_unset_number(const void *pointer)
{
    size_t size = is_local_variable(pointer) ? shadow_room(pointer, 2 * GRANULE) : 0;
    return (size == 4 || size == 8) && unset_find(pointer, 1) != NULL &&
           *(const uint32_t *)pointer == (uintptr_t)UNINITIALISED_POINTER;
}

static inline bool
is_variadic(const Call *call, uint32_t position)
{
    uint32_t last = call->api->count - 1;
    return call->api->count > 0 && position >= last &&
           call->api->parameters[last].kind == PARAM_VARIADIC;
}

static inline HOT bool
may_write_through(const Call *call, uint32_t position)
{
    if (call->shape[position + 1] != 'p') {
        return false;
    }
    enum ParameterKind kind =
        position < call->api->count ? call->api->parameters[position].kind : PARAM_NONE;
    return kind != PARAM_OBJECT && kind != PARAM_STEAL && kind != PARAM_STRING &&
           kind != PARAM_READ;
}

static __attribute__((noinline)) void
lend_argument(Call *call, uint32_t position)
{
    char *pointer = call->args[position].text;
    if (looks_like_object(pointer)) {
        return;
    }
    if (is_variadic(call, position) && is_unset_number(pointer)) {
        *(uint32_t *)pointer = sentinel_for(pointer);
    }
    else if (call->api->name[0] == 0 || call->api->flags & API_OPAQUE ||
             (position < call->api->count &&
              call->api->parameters[position].kind == PARAM_VA_LIST)) {
        cx_lend(pointer);
    }
    else {
        unset_lend(pointer);
    }
}

static inline HOT void
lend_arguments(Call *call)
{
    for (uint32_t i = 0; i < call->count; i++) {
        if (may_write_through(call, i)) {
            lend_argument(call, i);
        }
    }
}

/* Before a forced failure too, since a real one may have written anything. */
static inline HOT void
lend_to_call(Call *call)
{
    if (likely(call->api->handler->before == NULL)) {
        lend_arguments(call);
    }
}
LISTEN(call_checked, lend_to_call);

/* A handler that does the work itself says what it writes. */
static inline HOT void
lend_past_handler(Call *call)
{
    if (unlikely(call->api->handler->before != NULL)) {
        lend_arguments(call);
    }
}
LISTEN(call_starting, lend_past_handler);

static __attribute__((noinline)) void
take_back_variables(Call *call)
{
    for (uint32_t i = call->api->count - 1; i < call->count; i++) {
        char *pointer = call->args[i].text;
        if (call->shape[i + 1] != 'p' || !is_local_variable(pointer) ||
            !shadow_allows(pointer, 4)) {
            continue;
        }
        if (*(uint32_t *)pointer == sentinel_for(pointer)) {
            memset(pointer, UNINITIALISED_BYTE, sizeof(uint32_t));
        }
        else {
            unset_lend(pointer);
        }
    }
}

static inline HOT void
take_back_from_call(Call *call)
{
    if (unlikely(call->count > 0 && is_variadic(call, call->count - 1))) {
        take_back_variables(call);
    }
}
LISTEN(call_returned, take_back_from_call);
