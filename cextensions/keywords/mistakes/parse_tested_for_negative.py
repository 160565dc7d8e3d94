from parse_tested_for_negative import length

print(length("banana"))
print(length(42))
