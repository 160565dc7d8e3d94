import numpy
from written_past_data import run

run(numpy.zeros(3))
