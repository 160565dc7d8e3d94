from ring import Ring

ring = Ring(2, label=["latest"])
for value in (1, 2, 3):
    ring.push(value)
assert ring.as_tuple() == (3.0, 2.0)
assert list(ring) == [3.0, 2.0]
print("ring", ring.label)
