from ssize_t_passed_for_int import measure

print(measure("banana"))
