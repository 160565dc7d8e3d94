#include "memory/fields.h"
#include "support/shadow.h"

#define MEMBER_OBJECT 6

/* A class statement adds storage only for its __slots__, and a type of the standard library's
 * names its module. Any other heap type may be the extension's. */
bool
may_add_extension_fields(PyTypeObject *type)
{
    if (!(type->tp_flags & Py_TPFLAGS_HEAPTYPE)) {
        return shadow_marks(type) & MARK_EXTENSION;
    }
    PyHeapTypeObject *heap_type = (PyHeapTypeObject *)type;
    PyModuleDef *definition = heap_type->ht_module && PyModule_Check(heap_type->ht_module)
                                  ? PyModule_GetDef(heap_type->ht_module)
                                  : NULL;
    return heap_type->ht_slots == NULL && type->tp_base != NULL &&
           (type->tp_basicsize != type->tp_base->tp_basicsize ||
            type->tp_itemsize != type->tp_base->tp_itemsize) &&
           (definition == NULL || shadow_marks(definition) & MARK_EXTENSION);
}

Fields
extension_fields(PyObject *object, char *block_end)
{
    PyTypeObject *last = NULL, *first = NULL;
    for (PyTypeObject *type = Py_TYPE(object); type != NULL; type = type->tp_base) {
        if (may_add_extension_fields(type)) {
            last = last ? last : type;
            first = type;
        }
    }
    if (last == NULL) {
        return (Fields){NULL, NULL};
    }
    PyTypeObject *base = first->tp_base ? first->tp_base : &PyBaseObject_Type;
    /* An instance may have been allocated larger than its type says. */
    bool is_open_ended = last->tp_itemsize != base->tp_itemsize ||
                         (last == Py_TYPE(object) && last->tp_itemsize == 0);
    return (Fields){(char *)object + base->tp_basicsize,
                    is_open_ended ? block_end
                                  : Py_MIN((char *)object + last->tp_basicsize, block_end)};
}

PyTypeObject *
builtin_base(PyTypeObject *type)
{
    while (type != NULL &&
           (type->tp_flags & Py_TPFLAGS_HEAPTYPE || shadow_marks(type) & MARK_EXTENSION)) {
        type = type->tp_base;
    }
    return type ? type : &PyBaseObject_Type;
}

bool
is_extension_field(PyObject *object, const void *address)
{
    PyTypeObject *base = builtin_base(Py_TYPE(object));
    /* A built-in base manages its own part, and all of an object whose size varies. */
    return base != Py_TYPE(object) && base->tp_itemsize == 0 &&
           (const char *)address >= (char *)object + base->tp_basicsize;
}

bool
is_filled_by_python(PyObject *object, PyTypeObject *type, Py_ssize_t offset)
{
    bool declared = offset == type->tp_dictoffset;
    for (; type != NULL && !declared; type = type->tp_base) {
        for (PyMemberDef *member = type->tp_members; member && member->name; member++) {
            declared |= member->offset == offset && !(member->flags & Py_READONLY) &&
                        (member->type == MEMBER_OBJECT || member->type == Py_T_OBJECT_EX);
        }
    }
    return declared && is_extension_field(object, (char *)object + offset);
}
