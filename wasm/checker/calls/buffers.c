#include "calls/buffers.h"
#include "memory/access.h"
#include "support/events.h"

#define MOST_BYTES_DISCARDED (1 << 20)

/* With the NUL. If there is none, the last is the first item that cannot be read. */
static size_t
items_to_nul(const char *start, size_t item_size)
{
    static const char nul[sizeof(wchar_t)];
    size_t count = 1;
    for (; shadow_allows(start, item_size) && memcmp(start, nul, item_size) != 0; count++) {
        start += item_size;
    }
    return count;
}

static int32_t
item_count(const Call *call, uint32_t position, size_t item_size)
{
    Parameter parameter = call->api->parameters[position];
    if (parameter.extent == EXTENT_ONE) {
        return 1;
    }
    int32_t count = call->args[parameter.length_at].integer;
    if (parameter.extent == EXTENT_COUNTED) {
        return count;
    }
    if (parameter.extent == EXTENT_TO_NUL || parameter.extent == EXTENT_COUNTED_OR_TO_NUL) {
        bool is_counted = parameter.extent != EXTENT_TO_NUL && count != -1;
        return is_counted ? count : (int32_t)items_to_nul(call->args[position].text, item_size);
    }
    PyObject *text = call->args[0].object;
    if (!PyUnicode_Check(text)) {
        return 0;
    }
    if (parameter.extent == EXTENT_TEXT_THAT_FITS) {
        return Py_MIN(count, PyUnicode_GET_LENGTH(text) + 1);
    }
    /* All or nothing, and the next parameter says whether a NUL is added. */
    int32_t whole = PyUnicode_GET_LENGTH(text) + (call->args[parameter.length_at + 1].integer != 0);
    return whole <= count ? whole : 0;
}

/* How many bytes of an `in` or `out` parameter the call will use. */
static size_t
buffer_size(const Call *call, uint32_t position)
{
    size_t item_size = call->api->parameters[position].item_size;
    if (item_size == 0) {
        /* The kind of a str. The call refuses any other value. */
        item_size = call->args[0].size;
        item_size = item_size == 1 || item_size == 2 || item_size == 4 ? item_size : 0;
    }
    int64_t size = (int64_t)item_count(call, position, item_size) * item_size;
    return size < 0 ? 0 : Py_MIN(size, PY_SSIZE_T_MAX);
}

/* A call that cannot be failed writes somewhere harmless instead, so that the run goes on. */
static enum Check
discard_output(Call *call, uint32_t position, size_t size)
{
    static char *discarded_output;
    if (call->api->flags & API_FAILS || size > MOST_BYTES_DISCARDED) {
        return CHECK_REFUSED;
    }
    discarded_output =
        discarded_output ? discarded_output : internal_allocate(MOST_BYTES_DISCARDED);
    char *given = call->args[position].text;
    memset(given, 0, shadow_room(given, size));
    call->args[position].text = discarded_output;
    return CHECK_PASSED;
}

enum Check
check_buffer(Call *call, uint32_t position)
{
    Parameter parameter = call->api->parameters[position];
    char *pointer = call->args[position].text;
    if (pointer == NULL && parameter.null_rule != NULL_REFUSED) {
        return CHECK_PASSED;
    }
    if (parameter.kind == PARAM_STRING || parameter.kind == PARAM_PEEK) {
        return check_string_argument(call, position, pointer,
                                     parameter.kind == PARAM_PEEK ? 1 : SIZE_MAX);
    }
    size_t size = buffer_size(call, position);
    if (size == 0) {
        return CHECK_PASSED;
    }
    if (pointer == NULL) {
        return refuse_null(call, position);
    }
    bool reads = parameter.kind == PARAM_READ;
    bool fits = check_access(call->site, pointer, size, reads ? ACCESS_READ : ACCESS_WRITTEN);
    /* A struct may have fields that the call does not look at. */
    if (fits && reads && parameter.item_size <= sizeof(int64_t)) {
        tell_data_handed(call, pointer, size);
    }
    return fits || reads ? CHECK_PASSED : discard_output(call, position, size);
}

static enum Check
check_objects(Call *call, uint32_t position, size_t first, size_t count)
{
    PyObject **items = call->args[position].objects;
    if (count == 0 || (items == NULL && call->api->parameters[position].null_rule == NULL_VALID)) {
        return CHECK_PASSED;
    }
    if (items == NULL) {
        return refuse_null(call, position);
    }
    for (size_t i = first; i < first + count; i++) {
        if (!check_access(call->site, items + i, sizeof(*items), ACCESS_READ) ||
            check_object_argument(call, position, items[i], NULL_REFUSED) == CHECK_REFUSED) {
            return CHECK_REFUSED;
        }
    }
    return CHECK_PASSED;
}

enum Check
check_vector(Call *call, uint32_t position)
{
    const Parameter *parameters = call->api->parameters;
    uint32_t vector = position;
    while (parameters[vector].kind != PARAM_ARGV) {
        vector--;
    }
    size_t positional = PyVectorcall_NARGS(call->args[parameters[vector].length_at].size);
    if (vector == position) {
        return check_objects(call, vector, 0, positional);
    }
    PyObject *names = call->args[position].object;
    enum Check check = check_object_argument(call, position, names, NULL_VALID);
    return check == CHECK_PASSED && names != NULL && PyTuple_Check(names)
               ? check_objects(call, vector, positional, PyTuple_GET_SIZE(names))
               : check;
}

void
set_failure_value(Call *call, uint32_t position)
{
    Parameter parameter = call->api->parameters[position];
    void *output = call->args[position].pointer;
    if (parameter.on_failure == LEAVES_UNTOUCHED || !shadow_allows(output, parameter.item_size)) {
        return;
    }
    int64_t value = parameter.on_failure == LEAVES_FIRST_ARGUMENT ? (int64_t)call->args[0].size
                    : parameter.on_failure == LEAVES_MINUS_ONE    ? -1
                                                                  : 0;
    memcpy(output, &value, parameter.item_size);
}
