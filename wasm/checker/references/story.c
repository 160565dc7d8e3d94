#include "references/story.h"
#include "memory/blocks.h"

_Alignas(GRANULE) Story story;

void
story_start(void)
{
    shadow_fill(&story, sizeof(story), SHADOW_INTERNAL);
}

CX_EXPORT Story *
cx_story(void)
{
    return &story;
}

void
send_step(enum Step step, PyObject *object, Site *site)
{
    Block *block = block_of_object(object);
    if (block != NULL && !block->recorded) {
        block->object_offset = (char *)object - block_data(block);
    }
    if (block != NULL) {
        block->recorded_by_host = true;
    }
    cx_host_step(step, object, site);
}

const StoryEvent *
story_latest(const PyObject *object, enum Step step, uint32_t count)
{
    for (uint32_t back = 1; back <= Py_MIN(story.count - count, STORY_LENGTH); back++) {
        const StoryEvent *event = &story.events[(story.count - back) % STORY_LENGTH];
        if (event->object == object && event->step == step) {
            return event;
        }
    }
    return NULL;
}
