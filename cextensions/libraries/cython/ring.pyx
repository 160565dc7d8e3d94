"""A ring of numbers in C memory, beside a Python object."""

from cpython.ref cimport Py_INCREF
from cpython.tuple cimport PyTuple_New, PyTuple_SET_ITEM
from libc.stdlib cimport calloc, free


cdef class Ring:
    cdef double *items
    cdef Py_ssize_t size, count
    cdef public object label

    def __cinit__(self, Py_ssize_t size, label=None):
        if size < 1 or size > 1000:
            raise ValueError("a ring has 1 to 1000 items")
        self.items = <double *>calloc(size, sizeof(double))
        if self.items == NULL:
            raise MemoryError()
        self.size = size
        self.label = label

    def __dealloc__(self):
        free(self.items)

    def push(self, double value):
        self.items[self.count % self.size] = value
        self.count += 1

    def as_tuple(self):
        cdef Py_ssize_t i
        cdef object item
        result = PyTuple_New(self.size)
        for i in range(self.size):
            item = self.items[i]
            # The macro steals a reference, and Cython will release its own.
            Py_INCREF(item)
            PyTuple_SET_ITEM(result, i, item)
        return result

    def __iter__(self):
        for i in range(min(self.count, self.size)):
            yield self.items[i]
