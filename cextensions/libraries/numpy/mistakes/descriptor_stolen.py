import numpy
from descriptor_stolen import run

run(numpy.zeros(3, "i4, f8"))
