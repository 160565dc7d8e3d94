from iterated_items_leak import count

print(count(i / 2 for i in range(3)))
