/* The latest things that happened to objects, from which the host tells an object's story. */
#pragma once

#include "abi/abi.h"

extern Story story;

void story_start(void);
void send_step(enum Step step, PyObject *object, Site *site);
/* The object's latest such step since the story had `count`, or NULL. */
const StoryEvent *story_latest(const PyObject *object, enum Step step, uint32_t count);

/* Call it when the object's count shows the step. */
static inline void
note(enum Step step, PyObject *object, Site *site)
{
    StoryEvent *event = &story.events[story.count++ % STORY_LENGTH];
    event->step = step, event->object = object, event->site = site;
    if (unlikely(story.recording)) {
        send_step(step, object, site);
    }
}
