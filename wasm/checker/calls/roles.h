/* Roles: what the interpreter expects of a function, learnt from the tables that it is put in. */
#pragma once

#include "abi/abi.h"

enum Role {
    /* A new reference, or NULL with an exception. */
    ROLE_RETURNS_OBJECT = 1,
    /* NULL without an exception is the end, not a failure. */
    ROLE_ITERATES = 2,
    /* Negative with an exception. */
    ROLE_STATUS = 4,
    ROLE_HASH = 8,
    /* Returns nothing, and so may leave no exception. */
    ROLE_CLEANUP = 16,
    /* Its result says nothing about exceptions. */
    ROLE_SILENT = 32,
    ROLE_DEALLOC = 64,
    ROLE_GETBUFFER = 128,
    ROLE_SEND = 256,
    ROLE_SETUP = 512,
    ROLE_TRAVERSE = 1024,
    /* The interpreter takes a positive status for a failure too; SWIG's variables rely on that. */
    ROLE_MAY_FAIL_POSITIVE = 2048,
};

static inline size_t
parameter_count(const Function *function)
{
    size_t count = 0;
    while (function->signature[count + 1] != 0) {
        count++;
    }
    return count;
}

void roles_of_method(const PyMethodDef *method);
void roles_of_methods(const PyMethodDef *methods);
void roles_of_getset(const PyGetSetDef *getset);
void roles_of_type(PyTypeObject *type);
/* For a new instance: old code makes some of a type that it never readies. */
void roles_of_instance(PyObject *object);
void roles_of_module(const PyModuleDef *definition);
/* An adapter may take the destructor's place. */
void roles_of_destructor(void **destructor);
/* For a function with no role yet, or with a type that does not suit its role. */
void roles_at_entry(Function *function, void **args);
