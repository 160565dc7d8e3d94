/* A write may not run from an array field into the next field, where there can be no gap. The
 * instrumenter says which array an address is in. */
#include "abi/report.h"
#include "calls/handler.h"
#include "memory/stack.h"
#include "support/shadow.h"

static _Alignas(16) char discarded_item[MOST_REDIRECTED_BYTES];

/* How much of the write stays in the array. One that starts before it is no business of this rule's. */
CX_EXPORT size_t
cx_field_room(Site *site, void *address, size_t size, void *array, size_t extent)
{
    size_t offset = (char *)address - (char *)array;
    if (likely(offset <= extent && size <= extent - offset) || size == 0 || address < array ||
        !shadow_allows(array, extent + 1) || !shadow_allows(address, 1)) {
        return size;
    }
    REPORT_BAD_VALUE(field_overrun, .site = own_site(site), .size = extent);
    note_damage();
    return offset < extent ? extent - offset : 0;
}

/* Returns where to write. */
CX_EXPORT void *
cx_field_store(Site *site, void *address, size_t size, void *array, size_t extent)
{
    return cx_field_room(site, address, size, array, extent) == size ? address : discarded_item;
}

static struct {
    char *array;
    size_t extent;
    /* A handler may swap the argument for a safe one. */
    char *text;
} passed;

/* The call that comes next writes text into this array. */
CX_EXPORT void
cx_field_passed(void *array, size_t extent)
{
    passed.array = array, passed.extent = extent;
}

static void
note_target(Call *call)
{
    passed.text = call->args[0].text;
}

/* How much such a call writes is known only afterwards. */
static void
check_text_written(Call *call)
{
    char *text = passed.text, *array = passed.array;
    passed.array = passed.text = NULL;
    if (array == NULL || (size_t)(text - array) >= passed.extent ||
        (call->shape[0] == 'p' && !call->result.pointer)) {
        return;
    }
    bool is_bounded = call->count > 2 && call->shape[2] == 'i';
    size_t most = shadow_room(text, is_bounded ? Py_MIN(call->args[1].size, passed.extent + 1)
                                               : passed.extent + 1);
    size_t size = strcmp(call->api->name, "strncpy") == 0 ? call->args[2].size
                                                          : Py_MIN(strnlen(text, most) + 1, most);
    cx_field_room(call->site, text, size, array, passed.extent);
}
OBSERVE(text_in_field,
        "strcpy strncpy strcat strncat sprintf snprintf vsprintf vsnprintf "
        "PyOS_snprintf PyOS_vsnprintf fgets",
        note_target, check_text_written);
