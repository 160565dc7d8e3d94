import numpy
import samples

assert list(samples.running_sum([1, 2, 3])) == [1, 3, 6]
values = numpy.arange(6.0)
samples.negate(values[::2])
assert list(values) == [0, 1, -2, 3, -4, 5]
print("samples", samples.view_of_bytes(b"abc"))
