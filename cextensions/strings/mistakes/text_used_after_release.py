from text_used_after_release import repr_utf8

print(repr_utf8([1, 2, 3]))
