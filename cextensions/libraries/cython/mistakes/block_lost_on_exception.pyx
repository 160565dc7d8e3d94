"""A conversion raises between malloc and free."""

from libc.stdlib cimport free, malloc


def last(values):
    cdef Py_ssize_t i, count = len(values)
    cdef int *numbers = <int *>malloc((count + 1) * sizeof(int))  # expect: memory-leak
    if numbers == NULL:
        raise MemoryError()
    numbers[0] = 0
    for i in range(count):
        numbers[i + 1] = values[i]
    result = numbers[count]
    free(numbers)
    return result
