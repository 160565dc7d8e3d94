import descriptor_on_module

try:
    print(descriptor_on_module.answer + 1)
except TypeError as error:
    assert "'property'" in str(error)
    print("TypeError:", error)
else:
    raise AssertionError("TypeError was not raised")
