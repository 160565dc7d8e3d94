#include "support/dicts.h"

/* The start of the interpreter's PyDictKeysObject. Its index follows, and then its entries. */
typedef struct {
    Py_ssize_t count;
    uint8_t log2_size, log2_index_bytes;
    /* If so, an entry has no hash, since the key keeps it. */
    uint8_t has_only_text;
    uint32_t version;
    Py_ssize_t usable, row_count;
} DictKeys;

Py_ssize_t
dict_row_count(PyObject *dict)
{
    PyDictObject *fields = (PyDictObject *)dict;
    return fields->ma_values ? 0 : ((DictKeys *)fields->ma_keys)->row_count;
}

DictRow
dict_row(PyObject *dict, Py_ssize_t index)
{
    DictKeys *keys = (DictKeys *)((PyDictObject *)dict)->ma_keys;
    PyObject **rows = (PyObject **)((char *)(keys + 1) + ((size_t)1 << keys->log2_index_bytes));
    if (!keys->has_only_text) {
        PyObject **row = rows + index * (SIDES + 1);
        return (DictRow){row + 1, (Py_hash_t)row[0]};
    }
    PyObject **row = rows + index * SIDES;
    return (DictRow){row, row[SIDE_KEY] ? ((PyASCIIObject *)row[SIDE_KEY])->hash : 0};
}
