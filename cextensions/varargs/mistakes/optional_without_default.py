from optional_without_default import scale

print(scale(3.0, 2.0))
print(scale(3.0))
