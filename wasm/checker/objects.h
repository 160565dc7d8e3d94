/* Telling objects from other things, and live ones from dead. */
#pragma once

#include "shadow.h"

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

static inline bool
is_live_object(const void *address)
{
    return looks_like_object(address) && Py_REFCNT((PyObject *)address) > 0;
}

static inline bool
is_immortal(PyObject *object)
{
    return _Py_IsImmortal(object);
}

enum Verdict { OBJECT_FINE, OBJECT_NULL, OBJECT_DEAD, OBJECT_INVALID };

enum Verdict judge_odd_object(Site *site, PyObject *object, const char *use);

/* Reports a dead object or a non-object; what NULL means is the caller's to say. `use` is
 * "passed", "acquired", "released", "stolen" or "returned". */
static inline enum Verdict
judge_object(Site *site, PyObject *object, const char *use)
{
    return likely(looks_like_object(object)) ? OBJECT_FINE : judge_odd_object(site, object, use);
}

typedef struct {
    char *start, *end;
} Fields;

/* The part of an object that the extension's types added, which is empty for most objects. */
Fields extension_fields(PyObject *object, char *block_end);
PyTypeObject *builtin_base(PyTypeObject *type);
/* Whether the word at `address` lies past what the object's built-in base manages. */
bool is_extension_field(PyObject *object, const void *address);

CX_EXPORT const char *cx_type_name(PyObject *address);
