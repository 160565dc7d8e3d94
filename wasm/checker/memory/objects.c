#include "memory/objects.h"

#define MOST_METATYPE_LEVELS 4

bool
is_unready_type(PyTypeObject *type)
{
    return Py_TYPE(type) == NULL && shadow_marks(type) & MARK_EXTENSION && Py_REFCNT(type) > 0 &&
           shadow_allows(type, sizeof(PyTypeObject)) && type->tp_name != NULL;
}

bool
has_metatype(PyTypeObject *type)
{
    for (int level = 0; level < MOST_METATYPE_LEVELS; level++) {
        PyTypeObject *metatype = Py_TYPE(type);
        if (metatype == &PyType_Type || is_unready_type(type)) {
            return true;
        }
        if (!has_object_header(metatype) || !shadow_allows(&metatype->tp_flags, sizeof(long)) ||
            !(metatype->tp_flags & Py_TPFLAGS_TYPE_SUBCLASS || is_unready_type(metatype))) {
            return false;
        }
        type = metatype;
    }
    return false;
}

bool
is_array_of_objects(const void *address)
{
    return shadow_marks(address) & MARK_EXTENSION && looks_like_object(*(void *const *)address);
}

/* The name of the object's type, or NULL if `address` is no object, dead or alive. */
CX_EXPORT const char *
cx_type_name(PyObject *address)
{
    bool readable = has_object_header(address) || shadow_state(address) == SHADOW_FREED;
    return readable && looks_like_type(Py_TYPE(address)) ? Py_TYPE(address)->tp_name : NULL;
}

Span
content_of(PyObject *object)
{
    if (PyBytes_Check(object)) {
        return (Span){PyBytes_AS_STRING(object), PyBytes_GET_SIZE(object)};
    }
    if (PyUnicode_Check(object)) {
        return (Span){PyUnicode_DATA(object),
                      PyUnicode_GET_LENGTH(object) * PyUnicode_KIND(object)};
    }
    if (PyTuple_Check(object)) {
        return (Span){(char *)((PyTupleObject *)object)->ob_item,
                      Py_SIZE(object) * sizeof(PyObject *)};
    }
    return (Span){NULL, 0};
}
