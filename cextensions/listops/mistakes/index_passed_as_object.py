from index_passed_as_object import put

put([1, 2, 3], 2, 103)
