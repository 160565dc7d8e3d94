from array import array

from index_unchecked import total

total(array("d", [1, 2, 3]))
