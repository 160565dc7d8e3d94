"""An object is released by hand, and then again by Cython."""

from cpython.ref cimport Py_DECREF


def length_of_copy(items):
    copy = list(items)
    length = len(copy)
    Py_DECREF(copy)  # expect: over-release
    return length
