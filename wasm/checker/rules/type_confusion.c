/* An object may be used only as a type that it has.
 *
 * Python's own structs say which type they are for. One of the extension's says nothing, so the
 * rule learns which struct each type's own functions use for `self`. */
#include "abi/report.h"
#include "calls/entry.h"
#include "calls/handler.h"
#include "memory/fields.h"
#include "memory/objects.h"

#define MOST_NAME_BYTES 64

/* A type of the extension's that adds fields. The type itself may be gone. */
typedef struct OwnType {
    struct OwnType *next;
    PyTypeObject *type;
    destructor dealloc;
    /* Where its own fields start, and end. */
    size_t start, size;
    /* NULL until it is known. */
    const Shape *shape;
    char name[MOST_NAME_BYTES];
} OwnType;

static OwnType *own_types;

/* The type that last added to the struct of its instances. A class's __slots__ do not count. */
static PyTypeObject *
layout_type(PyTypeObject *type)
{
    while (type->tp_base != NULL &&
           ((type->tp_basicsize == type->tp_base->tp_basicsize &&
             type->tp_itemsize == type->tp_base->tp_itemsize) ||
            (type->tp_flags & Py_TPFLAGS_HEAPTYPE && ((PyHeapTypeObject *)type)->ht_slots))) {
        type = type->tp_base;
    }
    return type;
}

static bool
is_record_of(const OwnType *own, PyTypeObject *type)
{
    return own->type == type && own->size == (size_t)type->tp_basicsize &&
           own->dealloc == type->tp_dealloc;
}

static OwnType *
find_own_type(PyTypeObject *type)
{
    OwnType *own = own_types;
    while (own != NULL && !is_record_of(own, type)) {
        own = own->next;
    }
    return own;
}

static void
list_type(Call *call)
{
    PyTypeObject *type =
        call->shape[0] == 'p' ? call->result.pointer : call->args[call->count - 1].pointer;
    for (type = looks_like_type(type) ? layout_type(type) : NULL;
         type && type->tp_base && may_add_extension_fields(type) && !find_own_type(type);
         type = layout_type(type->tp_base)) {
        OwnType *own = internal_allocate(sizeof(OwnType));
        *own = (OwnType){
            own_types, type, type->tp_dealloc, type->tp_base->tp_basicsize, type->tp_basicsize,
            NULL,      ""};
        strncpy(own->name, type->tp_name, MOST_NAME_BYTES - 1);
        own_types = own;
    }
}
OBSERVE(new_type,
        "PyType_Ready PyModule_AddType PyType_FromSpec PyType_FromSpecWithBases "
        "PyType_FromModuleAndSpec PyType_FromMetaclass",
        NULL, list_type);

static bool
is_same_shape(const Shape *a, const Shape *b)
{
    return a != NULL && a->size == b->size && strcmp(a->name, b->name) == 0;
}

/* A type other than `except` that is known to have the shape, or failing that has its size. */
static const OwnType *
owner_of(const Shape *shape, const OwnType *except)
{
    const OwnType *of_its_size = NULL;
    for (const OwnType *own = own_types; own != NULL; own = own->next) {
        if (own != except && is_same_shape(own->shape, shape)) {
            return own;
        }
        if (own != except && own->shape == NULL && own->size == shape->size) {
            of_its_size = own;
        }
    }
    return of_its_size;
}

/* In `2.0 * x` the slot is x's, though the first argument is not. */
static bool
may_be_reflected(const Entry *entry)
{
    const char *signature = entry->function->signature;
    for (size_t i = 1; signature[i] == 'p' && signature[i + 1] == 'p'; i++) {
        PyObject *other = entry->args[i];
        void **slots =
            looks_like_object(other) && Py_TYPE(other) != Py_TYPE((PyObject *)entry->args[0])
                ? (void **)Py_TYPE(other)->tp_as_number
                : NULL;
        for (size_t slot = 0; slots && slot < sizeof(PyNumberMethods) / sizeof(void *); slot++) {
            if (slots[slot] == entry->function->address) {
                return true;
            }
        }
    }
    return false;
}

/* Whether the interpreter called the running entry for this object, or to make it. */
static bool
is_self(PyObject *object)
{
    const Entry *entry = current_entry;
    if (entry->roles == 0 || entry->function->signature[1] != 'p') {
        return false;
    }
    return entry->args[0] == Py_TYPE(object) ||
           (entry->args[0] == object && !may_be_reflected(entry));
}

static bool
has_builtin(PyTypeObject *type, const char *names)
{
    for (; type != NULL; type = type->tp_base) {
        size_t length = strlen(type->tp_name);
        for (const char *name = names; *name; name = strchr(name, ' ') + 1) {
            if (strncmp(name, type->tp_name, length) == 0 && name[length] == ' ') {
                return true;
            }
        }
    }
    return false;
}

static bool
layouts_agree(const Shape *a, const Shape *b, size_t end)
{
    for (size_t i = 0; i < end && a->layout[i] && b->layout[i]; i++) {
        if (a->layout[i] != b->layout[i] && a->layout[i] != '?' && b->layout[i] != '?') {
            return false;
        }
    }
    return true;
}

/* Two types may share a struct, or the start of one. */
static bool
suits_own_type(PyObject *object, const OwnType *own, const Shape *shape, size_t end)
{
    bool is_past_end =
        end > own->size && own->type->tp_itemsize == 0 && !shadow_allows(object, end);
    return !is_past_end && (own->shape == NULL || layouts_agree(own->shape, shape, end));
}

/* An extension may copy the struct of another module's type, or of the interpreter's, to look inside. */
static bool
suits_other_type(PyTypeObject *type, const OwnType *owner, const Shape *shape, size_t end)
{
    size_t size = type->tp_basicsize;
    bool may_be_copy = shape->size == size || shape->size == size + type->tp_itemsize;
    if (type == &PyBaseObject_Type || type == &PyFloat_Type || end <= owner->start) {
        return end <= owner->start;
    }
    bool is_everyday = type == &PyLong_Type || type == &PyUnicode_Type || type == &PyBytes_Type ||
                       type == &PyTuple_Type || type == &PyList_Type || type == &PyDict_Type;
    return owner->shape == NULL ? may_be_copy || !is_everyday : may_be_copy && !is_everyday;
}

static _Noreturn void
report_confusion(Site *site, PyObject *object, const Shape *shape, const char *needed)
{
    REPORT_BAD_VALUE(type_confusion, .site = own_site(site), .object = object, .shape = shape->name,
                     .needed = needed, .is_builtin = shape->builtins != NULL);
    cx_host_stop(NULL);
}

static __attribute__((noinline)) void
judge_cast(Site *site, PyObject *object, Shape *shape, size_t end)
{
    PyTypeObject *type = Py_TYPE(object);
    bool is_settled = shape->builtins != NULL;
    if (shape->builtins != NULL && !has_builtin(type, shape->builtins)) {
        report_confusion(site, object, shape, shape->builtins);
    }
    if (shape->builtins == NULL) {
        PyTypeObject *layout = layout_type(type);
        OwnType *own = find_own_type(layout);
        if (own && own->shape == NULL && own->size == shape->size && is_self(object)) {
            own->shape = shape;
        }
        is_settled = own && is_same_shape(own->shape, shape);
        const OwnType *owner = is_settled ? NULL : owner_of(shape, own);
        if (owner != NULL && (own ? !suits_own_type(object, own, shape, end)
                                  : !may_add_extension_fields(layout) &&
                                        !suits_other_type(layout, owner, shape, end))) {
            report_confusion(site, object, shape, owner->name);
        }
    }
    shape->suited_type = type;
    shape->suited_to = is_settled ? SIZE_MAX : end;
    shape->suited_in = is_settled ? 0 : current_segment->number;
}

/* The object is about to be accessed as a `shape`, up to the offset `end`. */
CX_EXPORT void
cx_cast(Site *site, PyObject *object, Shape *shape, size_t end)
{
    if (!has_object_header(object) ||
        likely(Py_TYPE(object) == shape->suited_type && end <= shape->suited_to &&
               (shape->suited_in == 0 || shape->suited_in == current_segment->number))) {
        return;
    }
    /* What lies on a free list, or is only becoming an object, has no type yet. */
    if (looks_like_object(object) && (Py_REFCNT(object) > 0 || object == current_entry->dying)) {
        judge_cast(site, object, shape, end);
    }
}

/* Most functions of the C API test the type of what they are given. These only assert it. */
static void
require_builtin(Call *call, const char *builtins)
{
    PyObject *object = call->args[0].object;
    if (is_live_object(object) && !has_builtin(Py_TYPE(object), builtins)) {
        report_confusion(call->site, object, &(Shape){.name = "", .builtins = builtins}, builtins);
    }
}

static void
require_dict(Call *call)
{
    require_builtin(call, "dict ");
}
OBSERVE(trusts_dict, "PyDict_Contains PyDict_ContainsString", require_dict, NULL);

static void
require_text(Call *call)
{
    require_builtin(call, "str ");
}
OBSERVE(trusts_text,
        "PyUnicode_CompareWithASCIIString PyUnicode_EqualToUTF8 PyUnicode_EqualToUTF8AndSize",
        require_text, NULL);

static void
require_exception(Call *call)
{
    require_builtin(call, "BaseException ");
}
OBSERVE(trusts_exception,
        "PyException_GetArgs PyException_GetCause PyException_GetContext PyException_GetTraceback "
        "PyException_SetArgs PyException_SetCause PyException_SetContext PyException_SetTraceback",
        require_exception, NULL);
