from tuple_taken_for_capsule import get_origin, get_x

try:
    get_x(get_origin())
except ValueError as error:
    assert "invalid PyCapsule object" in str(error)
    print("ValueError:", error)
else:
    raise AssertionError("ValueError was not raised")
