/* The C library's functions that write or compare as much as their data says. */
#include "calls/handler.h"
#include "memory/access.h"

#define SCRATCH_BYTES 65536

static bool
return_target(Call *call)
{
    call->result.pointer = call->args[0].pointer;
    return false;
}

static bool
copy_memory(Call *call)
{
    cx_copy(call->site, call->args[0].pointer, call->args[1].pointer, call->args[2].size);
    return return_target(call);
}

static bool
fill_memory(Call *call)
{
    cx_fill(call->site, call->args[0].pointer, call->args[1].integer, call->args[2].size);
    return return_target(call);
}

/* Copies `length` characters and a NUL. What does not fit is reported once, and cut off. */
static void
put_string(Call *call, char *target, const char *text, size_t length)
{
    if (!check_access(call->site, target, length + 1, ACCESS_WRITTEN)) {
        size_t room = shadow_room(target, length);
        if (room == 0) {
            return;
        }
        length = room - 1;
    }
    state_changes++;
    memmove(target, text, length);
    target[length] = 0;
}

static size_t
source_length(Call *call)
{
    size_t most = call->count > 2 ? call->args[2].size : SIZE_MAX;
    return check_string(call->site, call->args[1].text, most);
}

static bool
copy_string(Call *call)
{
    put_string(call, call->args[0].text, call->args[1].text, source_length(call));
    return return_target(call);
}

static bool
copy_string_padded(Call *call)
{
    char *target = call->args[0].text;
    size_t length = source_length(call), size = call->args[2].size;
    cx_fill(call->site, target, 0, size);
    memmove(target, call->args[1].text, shadow_room(target, length));
    return return_target(call);
}

static bool
append_string(Call *call)
{
    char *end = call->args[0].text + check_string(call->site, call->args[0].text, SIZE_MAX);
    put_string(call, end, call->args[1].text, source_length(call));
    return return_target(call);
}

/* Parsers compare past the end of short input all the time, and stop at the first difference. */
static bool
compare(Call *call)
{
    const char *left = call->args[0].text, *right = call->args[1].text;
    bool stops_at_nul = call->api->name[0] == 's';
    size_t most = call->count > 2 ? call->args[2].size : SIZE_MAX;
    if (!stops_at_nul && shadow_allows(left, most) && shadow_allows(right, most)) {
        return true;
    }
    for (size_t i = 0; i < most && check_access(call->site, left + i, 1, ACCESS_READ) &&
                       check_access(call->site, right + i, 1, ACCESS_READ);
         i++) {
        if (left[i] != right[i] || (stops_at_nul && left[i] == 0)) {
            break;
        }
    }
    return true;
}

static bool
search_memory(Call *call)
{
    const char *data = call->args[0].text;
    size_t size = call->args[2].size, room = shadow_room(data, Py_MIN(size, SCRATCH_BYTES));
    if (room < Py_MIN(size, SCRATCH_BYTES) && !memchr(data, call->args[1].integer, room)) {
        report_access(call->site, data + room, 1, ACCESS_READ);
    }
    return true;
}

/* How much sprintf writes is known only afterwards, so a buffer that may be too small is swapped
 * for a large one, and the text copied over with a check. */
static char *print_scratch;

static bool
before_printing(Call *call)
{
    bool bounded = call->api->parameters[1].kind == PARAM_NONE;
    size_t wanted = Py_MIN(bounded ? call->args[1].size : SIZE_MAX, SCRATCH_BYTES / 16);
    call->saved[0] = NULL;
    if (wanted > 0 && check_access(call->site, call->args[0].text, 1, ACCESS_WRITTEN) &&
        shadow_room(call->args[0].text, wanted) == wanted) {
        return true;
    }
    if (wanted > 0) {
        print_scratch = print_scratch ? print_scratch : internal_allocate(SCRATCH_BYTES);
        call->saved[0] = call->args[0].text;
        call->args[0].text = print_scratch;
        if (bounded) {
            call->args[1].size = Py_MIN(call->args[1].size, SCRATCH_BYTES);
        }
    }
    return true;
}

static void
after_printing(Call *call)
{
    if (call->saved[0] != NULL && call->result.integer >= 0 && shadow_allows(call->saved[0], 1)) {
        bool bounded = call->api->parameters[1].kind == PARAM_NONE;
        size_t length = Py_MIN(call->result.size, bounded ? call->args[1].size - 1 : SCRATCH_BYTES);
        put_string(call, call->saved[0], print_scratch, length);
    }
}

/* fread and fwrite. */
static bool
transfer_items(Call *call)
{
    bool reads_file = call->api->name[1] == 'r';
    size_t item = call->args[1].size, size = item * call->args[2].size;
    if (size > 0 && !check_access(call->site, call->args[0].text, size,
                                  reads_file ? ACCESS_WRITTEN : ACCESS_READ)) {
        call->args[2].size = shadow_room(call->args[0].text, size) / item;
    }
    return true;
}

HANDLER(memmove, copy_memory, NULL);
HANDLER(memset, fill_memory, NULL);
HANDLER(strcpy, copy_string, NULL);
HANDLER(strncpy, copy_string_padded, NULL);
HANDLER(strcat, append_string, NULL);
HANDLER(compare, compare, NULL);
HANDLER(memchr, search_memory, NULL);
HANDLER(sprintf, before_printing, after_printing);
HANDLER(items, transfer_items, NULL);
