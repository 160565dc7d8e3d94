#include "objects.h"
#include "access.h"
#include "entries.h"
#include "frames.h"
#include "heap.h"
#include "ledger.h"

#define MOST_METATYPE_LEVELS 4

/* A static type of the extension's has no type until it is readied. */
static bool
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

/* The name of the object's type, or NULL if `address` is no object, dead or alive. */
CX_EXPORT const char *
cx_type_name(PyObject *address)
{
    bool readable = has_object_header(address) || shadow_state(address) == SHADOW_FREED;
    return readable && looks_like_type(Py_TYPE(address)) ? Py_TYPE(address)->tp_name : NULL;
}

/* -1 if it is immortal, and 0 if it is dead. */
CX_EXPORT Py_ssize_t
cx_shown_count(PyObject *object)
{
    if (!has_object_header(object)) {
        return 0;
    }
    return is_immortal(object) ? -1 : Py_REFCNT(object) - ledger_loans(object);
}

enum Verdict
judge_odd_object(Site *site, PyObject *object, const char *use)
{
    if (object == NULL) {
        return OBJECT_NULL;
    }
    uint8_t state = shadow_state(object);
    Block *block = state == SHADOW_FREED ? block_of_object(object) : NULL;
    if (block != NULL && block->family == FAMILY_OBJECT) {
        if (!block->blamed && !ledger_explain_death(object, site, use)) {
            REPORT("dead-object", site, object, use, .other = block->freed_at,
                   .taker = ledger_taker(object));
        }
        block->blamed = true;
        entry_damaged();
        /* The interpreter may now count it up and down, but will not free it again. */
        object->ob_refcnt = Py_REFCNT(Py_None);
        return OBJECT_DEAD;
    }
    if (has_object_header(object) && is_unready_type((PyTypeObject *)object)) {
        return OBJECT_FINE;
    }
    if (state == SHADOW_FREED || state == SHADOW_RETURNED || state == SHADOW_OUT_OF_SCOPE) {
        report_access(site, object, sizeof(PyObject), "passed");
    }
    else {
        const char *what = object == UNINITIALISED_POINTER ? "uninitialised"
                           : state == SHADOW_NULL          ? "integer"
                           : state == SHADOW_UNMAPPED      ? "wild"
                                                           : "other";
        REPORT_BAD_VALUE("not-an-object", site, .word = what, .first = (uintptr_t)object);
    }
    entry_damaged();
    return OBJECT_INVALID;
}

/* A class statement adds storage only for its __slots__, and a type of the standard library's
 * names its module. Any other heap type may be the extension's. */
static bool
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
