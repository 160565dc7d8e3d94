from needless_release import length_of_copy

length_of_copy((1, 2))
