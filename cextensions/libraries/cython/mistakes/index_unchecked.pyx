"""With its checks off, Cython trusts an index that is one too large."""

cimport cython


@cython.boundscheck(False)
@cython.wraparound(False)
def total(double[:] values):
    cdef double sum = 0
    cdef Py_ssize_t i
    for i in range(values.shape[0] + 1):
        sum += values[i]  # expect: out-of-bounds
    return sum
