from repr_guard_never_left import summary

items = []
print(summary(items))
items.append(1)
print(items)
