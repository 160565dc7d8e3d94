#include "story.h"
#include "heap.h"

_Alignas(GRANULE) Story story;

CX_EXPORT Story *
cx_story(void)
{
    return &story;
}

void
tell_host(const char *event, PyObject *object, Site *site)
{
    Block *block = block_of_object(object);
    if (block != NULL && !block->recorded) {
        block->object_offset = (char *)object - block_data(block);
    }
    if (block != NULL) {
        block->recorded_by_host = true;
    }
    cx_host_event(event, object, site);
}
