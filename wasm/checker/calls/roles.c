#include "calls/roles.h"
#include "memory/access.h"
#include "memory/objects.h"
#include "memory/units.h"

/* Gives a role to a function that is called as `signature`. Returns whether it has another type. */
static bool
give_role(Function *function, uint16_t roles, const char *signature, const char *place,
          const char *name)
{
    if (function == NULL || function->site == NULL) {
        return false;
    }
    size_t expected = strlen(signature) - 1, actual = parameter_count(function);
    bool result_differs =
        (signature[0] == 'v') != (function->signature[0] == 'v') || function->signature[0] == 'x';
    /* An integer for a pointer works here, but not where pointers are wider. */
    bool kinds_differ = false;
    for (size_t i = 0; i <= Py_MIN(expected, actual); i++) {
        kinds_differ |= signature[i] != function->signature[i];
    }
    bool miscast = expected != actual || kinds_differ;
    if (miscast) {
        /* The host keeps this until the function is called, or a call through a pointer traps. */
        cx_host_miscast_listed(function->site, name, place, function->signature, signature);
    }
    if (!result_differs) {
        function->roles |= roles;
    }
    return miscast;
}

/* The same for a field of a table. Where the call would trap, an adapter takes the function's place. */
static void
assign(const void *field, uint16_t roles, const char *signature, const char *place,
       const char *name)
{
    void **pointer = (void **)field;
    Function *function = function_at(*pointer);
    if (!give_role(function, roles, signature, place, name)) {
        return;
    }
    *pointer = cx_host_adapt(function->site, function->address, function->signature, signature);
    if (*pointer == function->address) {
        function->miscast = true;
    }
    else {
        add_outside_function(*pointer, NULL);
    }
}

void
roles_of_method(const PyMethodDef *method)
{
    int flags = method->ml_flags;
    const char *signature = "ppp", *place = "METH_VARARGS";
    if (flags & METH_METHOD) {
        signature = "ppppip", place = "METH_METHOD";
    }
    else if (flags & METH_FASTCALL) {
        signature = flags & METH_KEYWORDS ? "pppip" : "pppi";
        place = flags & METH_KEYWORDS ? "METH_FASTCALL | METH_KEYWORDS" : "METH_FASTCALL";
    }
    else if (flags & METH_KEYWORDS) {
        signature = "pppp", place = "METH_VARARGS | METH_KEYWORDS";
    }
    else if (flags & (METH_NOARGS | METH_O)) {
        place = flags & METH_O ? "METH_O" : "METH_NOARGS";
    }
    assign(&method->ml_meth, ROLE_RETURNS_OBJECT, signature, place, method->ml_name);
}

/* A table without its closing row ends at the redzone after it. */
#define IS_ROW(row, field)                                                                         \
    ((row) != NULL && check_access(NULL, row, sizeof(*(row)), ACCESS_READ) && (row)->field)

void
roles_of_methods(const PyMethodDef *methods)
{
    for (; IS_ROW(methods, ml_name); methods++) {
        roles_of_method(methods);
    }
}

void
roles_of_getset(const PyGetSetDef *getset)
{
    assign(&getset->get, ROLE_RETURNS_OBJECT, "ppp", "getter", getset->name);
    assign(&getset->set, ROLE_STATUS, "ippp", "setter", getset->name);
}

void
roles_of_destructor(void **destructor)
{
    assign(destructor, ROLE_CLEANUP, "vp", "PyCapsule_Destructor", NULL);
}

void
roles_of_module(const PyModuleDef *definition)
{
    roles_of_methods(definition->m_methods);
    assign(&definition->m_traverse, ROLE_SILENT, "ippp", "m_traverse", NULL);
    assign(&definition->m_clear, ROLE_SILENT, "ip", "m_clear", NULL);
    assign(&definition->m_free, ROLE_CLEANUP, "vp", "m_free", NULL);
    for (const PyModuleDef_Slot *slot = definition->m_slots; IS_ROW(slot, slot); slot++) {
        if (slot->slot == Py_mod_create) {
            assign(&slot->value, ROLE_RETURNS_OBJECT | ROLE_SETUP, "ppp", "Py_mod_create", NULL);
        }
        else if (slot->slot == Py_mod_exec) {
            assign(&slot->value, ROLE_STATUS | ROLE_SETUP | ROLE_MAY_FAIL_POSITIVE, "ip",
                   "Py_mod_exec", NULL);
        }
    }
}

typedef struct {
    const char *name;
    /* Where the type points to the slot's table, or 0 if the slot is in the type itself. */
    uint16_t table, offset;
    /* Where it is in a heap type, which is how a slot wrapper names it. */
    uint16_t heap_offset;
    uint16_t roles;
    char signature[6];
} TypeSlot;

#define TYPE_SLOT(name, roles, signature)                                                          \
    {#name, 0, offsetof(PyTypeObject, name), offsetof(PyTypeObject, name), roles, signature}
#define TABLE_SLOT(table, type, name, roles, signature)                                            \
    {#name,                                                                                        \
     offsetof(PyTypeObject, tp_##table),                                                           \
     offsetof(type, name),                                                                         \
     offsetof(PyHeapTypeObject, table.name),                                                       \
     roles,                                                                                        \
     signature}
#define NUMBER(name, signature) TABLE_SLOT(as_number, PyNumberMethods, name, OBJECT, signature)
#define BINARY(name) NUMBER(nb_##name, "ppp"), NUMBER(nb_inplace_##name, "ppp")
#define SEQUENCE(...) TABLE_SLOT(as_sequence, PySequenceMethods, __VA_ARGS__)
#define MAPPING(...) TABLE_SLOT(as_mapping, PyMappingMethods, __VA_ARGS__)
#define ASYNC(...) TABLE_SLOT(as_async, PyAsyncMethods, __VA_ARGS__)
#define BUFFER(...) TABLE_SLOT(as_buffer, PyBufferProcs, __VA_ARGS__)
#define OBJECT ROLE_RETURNS_OBJECT

static const TypeSlot type_slots[] = {
    TYPE_SLOT(tp_dealloc, ROLE_CLEANUP | ROLE_DEALLOC, "vp"),
    TYPE_SLOT(tp_getattr, OBJECT, "ppp"),
    TYPE_SLOT(tp_setattr, ROLE_STATUS | ROLE_MAY_FAIL_POSITIVE, "ippp"),
    TYPE_SLOT(tp_repr, OBJECT, "pp"),
    TYPE_SLOT(tp_hash, ROLE_HASH, "ip"),
    TYPE_SLOT(tp_call, OBJECT, "pppp"),
    TYPE_SLOT(tp_str, OBJECT, "pp"),
    TYPE_SLOT(tp_getattro, OBJECT, "ppp"),
    TYPE_SLOT(tp_setattro, ROLE_STATUS | ROLE_MAY_FAIL_POSITIVE, "ippp"),
    TYPE_SLOT(tp_traverse, ROLE_SILENT | ROLE_TRAVERSE, "ippp"),
    TYPE_SLOT(tp_clear, ROLE_SILENT, "ip"),
    TYPE_SLOT(tp_richcompare, OBJECT, "pppi"),
    TYPE_SLOT(tp_iter, OBJECT, "pp"),
    TYPE_SLOT(tp_iternext, OBJECT | ROLE_ITERATES, "pp"),
    TYPE_SLOT(tp_descr_get, OBJECT, "pppp"),
    TYPE_SLOT(tp_descr_set, ROLE_STATUS, "ippp"),
    TYPE_SLOT(tp_init, ROLE_STATUS, "ippp"),
    TYPE_SLOT(tp_alloc, OBJECT, "ppi"),
    TYPE_SLOT(tp_new, OBJECT, "pppp"),
    TYPE_SLOT(tp_free, ROLE_CLEANUP, "vp"),
    TYPE_SLOT(tp_is_gc, ROLE_SILENT, "ip"),
    TYPE_SLOT(tp_del, ROLE_CLEANUP, "vp"),
    TYPE_SLOT(tp_finalize, ROLE_CLEANUP, "vp"),
    TYPE_SLOT(tp_vectorcall, OBJECT, "pppip"),
    BINARY(add),
    BINARY(subtract),
    BINARY(multiply),
    BINARY(remainder),
    BINARY(lshift),
    BINARY(rshift),
    BINARY(and),
    BINARY(xor),
    BINARY(or),
    BINARY(floor_divide),
    BINARY(true_divide),
    BINARY(matrix_multiply),
    NUMBER(nb_divmod, "ppp"),
    NUMBER(nb_power, "pppp"),
    NUMBER(nb_inplace_power, "pppp"),
    NUMBER(nb_negative, "pp"),
    NUMBER(nb_positive, "pp"),
    NUMBER(nb_absolute, "pp"),
    NUMBER(nb_invert, "pp"),
    NUMBER(nb_int, "pp"),
    NUMBER(nb_float, "pp"),
    NUMBER(nb_index, "pp"),
    TABLE_SLOT(as_number, PyNumberMethods, nb_bool, ROLE_STATUS, "ip"),
    SEQUENCE(sq_length, ROLE_STATUS, "ip"),
    SEQUENCE(sq_concat, OBJECT, "ppp"),
    SEQUENCE(sq_repeat, OBJECT, "ppi"),
    SEQUENCE(sq_item, OBJECT, "ppi"),
    SEQUENCE(sq_ass_item, ROLE_STATUS, "ipip"),
    SEQUENCE(sq_contains, ROLE_STATUS, "ipp"),
    SEQUENCE(sq_inplace_concat, OBJECT, "ppp"),
    SEQUENCE(sq_inplace_repeat, OBJECT, "ppi"),
    MAPPING(mp_length, ROLE_STATUS, "ip"),
    MAPPING(mp_subscript, OBJECT, "ppp"),
    MAPPING(mp_ass_subscript, ROLE_STATUS, "ippp"),
    ASYNC(am_await, OBJECT, "pp"),
    ASYNC(am_aiter, OBJECT, "pp"),
    ASYNC(am_anext, OBJECT, "pp"),
    ASYNC(am_send, ROLE_STATUS | ROLE_SEND, "ippp"),
    BUFFER(bf_getbuffer, ROLE_STATUS | ROLE_GETBUFFER, "ippi"),
    BUFFER(bf_releasebuffer, ROLE_CLEANUP, "vpp"),
};

#undef OBJECT

/* A type that is ready already has copies of the pointer in its wrappers, such as __iter__. */
static void
assign_slot(PyTypeObject *type, const TypeSlot *slot, void **field)
{
    void *listed = *field;
    assign(field, slot->roles, slot->signature, slot->name, NULL);
    PyObject *value;
    Py_ssize_t position = 0;
    while (*field != listed && type->tp_dict != NULL &&
           PyDict_Next(type->tp_dict, &position, NULL, &value)) {
        PyWrapperDescrObject *wrapper = (PyWrapperDescrObject *)value;
        if (Py_IS_TYPE(value, &PyWrapperDescr_Type) && wrapper->d_wrapped == listed &&
            wrapper->d_base->offset == slot->heap_offset) {
            wrapper->d_wrapped = *field;
        }
    }
}

void
roles_of_type(PyTypeObject *type)
{
    for (; type != NULL && type != &PyBaseObject_Type; type = type->tp_base) {
        for (const TypeSlot *slot = type_slots; slot < type_slots + Py_ARRAY_LENGTH(type_slots);
             slot++) {
            char *table = slot->table ? *(char **)((char *)type + slot->table) : (char *)type;
            if (table != NULL) {
                assign_slot(type, slot, (void **)(table + slot->offset));
            }
        }
        roles_of_methods(type->tp_methods);
        for (const PyGetSetDef *getset = type->tp_getset; IS_ROW(getset, name); getset++) {
            roles_of_getset(getset);
        }
    }
}

void
roles_of_instance(PyObject *object)
{
    typedef struct Seen {
        struct Seen *next;
        PyTypeObject *type;
    } Seen;
    static Seen *unready_types;
    if (object == NULL || likely(Py_TYPE(object)->tp_flags & Py_TPFLAGS_READY)) {
        return;
    }
    for (Seen *seen = unready_types; seen != NULL; seen = seen->next) {
        if (seen->type == Py_TYPE(object)) {
            return;
        }
    }
    Seen *seen = internal_allocate(sizeof(Seen));
    *seen = (Seen){unready_types, Py_TYPE(object)};
    unready_types = seen;
    roles_of_type(seen->type);
}

/* A type may be readied by its subclass or on first use, and a slot may be filled in later. */
static void
search_arguments(Function *function, void **args)
{
    for (size_t i = 0; i < Py_MIN(parameter_count(function), 2); i++) {
        PyObject *object = args[i];
        if (function->signature[i + 1] != 'p' || !looks_like_object(object)) {
            continue;
        }
        PyTypeObject *type = Py_TYPE(object);
        roles_of_type(PyType_Check(object) ? (PyTypeObject *)object : type);
        void **vectorcall = (void **)((char *)object + type->tp_vectorcall_offset);
        if (i == 0 && type->tp_vectorcall_offset > 0 && *vectorcall == function->address) {
            assign(vectorcall, ROLE_RETURNS_OBJECT, "pppip", "vectorcall", NULL);
        }
    }
}

void
roles_at_entry(Function *function, void **args)
{
    if (function->is_module_init) {
        function->roles = ROLE_RETURNS_OBJECT | ROLE_SETUP;
    }
    else if (function->roles == 0 && !function->roles_searched) {
        function->roles_searched = true;
        search_arguments(function, args);
    }
    if (function->miscast) {
        function->miscast = false;
        cx_host_miscast_called(function->site);
    }
}
