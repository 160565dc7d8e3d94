/* Which part of an object is the extension's. */
#pragma once

#include "abi/abi.h"

/* A field further into an object than this is taken for the interpreter's, which is lenient. */
#define MOST_FIELD_OFFSET 4096

typedef struct {
    char *start, *end;
} Fields;

bool may_add_extension_fields(PyTypeObject *type);
/* The part of an object that the extension's types added, which is empty for most objects. */
Fields extension_fields(PyObject *object, char *block_end);
PyTypeObject *builtin_base(PyTypeObject *type);
/* Whether the word at `address` lies past what the object's built-in base manages. */
bool is_extension_field(PyObject *object, const void *address);
/* Whether the field is a writable object member of `type`, or its instance dict. */
bool is_filled_by_python(PyObject *object, PyTypeObject *type, Py_ssize_t offset);
