import numpy
from copy_not_written_back import run

run(numpy.zeros(6)[::2])
