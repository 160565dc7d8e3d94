/* The latest things that happened to objects, from which the host tells an object's story. */
#pragma once

#include "host.h"

#define STORY_LENGTH 2048

typedef struct {
    const char *event;
    PyObject *object;
    Site *site;
} Event;

typedef struct {
    uint32_t count;
    /* Whether the host wants every event as it happens, and every call. */
    uint32_t recording, tracing;
    Event events[STORY_LENGTH];
} Story;

extern Story story;

/* Call it when the object's count shows the event. */
static inline void
note(const char *event, PyObject *object, Site *site)
{
    story.events[story.count++ % STORY_LENGTH] = (Event){event, object, site};
    if (unlikely(story.recording)) {
        cx_host_event(event, object, site);
    }
}
