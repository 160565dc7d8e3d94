/* Telling objects from other things, and live ones from dead. */
#pragma once

#include "support/shadow.h"

#define LEAST_OBJECT_ADDRESS 1024

/* A static type of the extension's has no type until it is readied. */
bool is_unready_type(PyTypeObject *type);
bool has_metatype(PyTypeObject *type);

static inline bool
has_object_header(const void *address)
{
    uint8_t state = shadow_state(address);
    return (uintptr_t)address % sizeof(void *) == 0 &&
           (likely(state == 0) || (state == SHADOW_UNMAPPED && shadow_room(address, 1)));
}

static inline bool
looks_like_type(PyTypeObject *type)
{
    return has_object_header(type) && (Py_TYPE(type) == &PyType_Type || has_metatype(type));
}

/* Safe on any value. */
static inline bool
looks_like_object(const void *address)
{
    return has_object_header(address) && looks_like_type(Py_TYPE((PyObject *)address));
}

/* An array of the extension's whose second item is a type has the look of an object too. */
bool is_array_of_objects(const void *address);

static inline HOT bool
is_live_object(const void *address)
{
    if (!looks_like_object(address)) {
        return false;
    }
    Py_ssize_t count = Py_REFCNT((PyObject *)address);
    return count > 0 && (likely(count < LEAST_OBJECT_ADDRESS) ||
                         _Py_IsImmortal((PyObject *)address) || !is_array_of_objects(address));
}

static inline bool
is_immortal(PyObject *object)
{
    return _Py_IsImmortal(object);
}

typedef struct {
    char *start;
    size_t size;
} Span;

/* The bytes, characters or items of a bytes, str or tuple; empty for any other object. */
Span content_of(PyObject *object);
