import numpy
from converted_array_leaks import run

run(numpy.zeros(3))
