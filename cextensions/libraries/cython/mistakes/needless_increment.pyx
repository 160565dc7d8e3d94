"""An object is counted by hand as well, though Cython already does that."""

from cpython.ref cimport Py_INCREF


def pair(first, second):
    result = [first, second]
    Py_INCREF(result)  # expect: reference-leak
    return result
