from list_macro_on_tuple import first

print(first(["a", "b"]))
print(first(("a", "b")))
