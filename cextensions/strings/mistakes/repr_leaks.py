from repr_leaks import repr_utf8

print(repr_utf8([1, 2, 3]))
