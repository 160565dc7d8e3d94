/* A dict's entries as they lie in memory. Reading them so runs no code, and touches no dead object. */
#pragma once

#include "abi/abi.h"

enum Side { SIDE_KEY, SIDE_VALUE, SIDES };

typedef struct {
    /* The key's word and the value's. Both hold NULL if the entry has been removed. */
    PyObject **words;
    Py_hash_t hash;
} DictRow;

/* Removed entries count too. A dict of an instance's attributes, which shares its keys, has none. */
Py_ssize_t dict_row_count(PyObject *dict);
DictRow dict_row(PyObject *dict, Py_ssize_t index);
