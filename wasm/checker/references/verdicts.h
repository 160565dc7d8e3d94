/* Judging a pointer that the extension uses as an object. */
#pragma once

#include "memory/objects.h"

enum Verdict { OBJECT_FINE, OBJECT_NULL, OBJECT_DEAD, OBJECT_INVALID };

enum Verdict judge_odd_object(Site *site, PyObject *object, enum Step use);

/* Reports a dead object or a non-object; what NULL means is the caller's to say. */
static inline HOT enum Verdict
judge_object(Site *site, PyObject *object, enum Step use)
{
    return likely(is_live_object(object)) ? OBJECT_FINE : judge_odd_object(site, object, use);
}
