"""Hand a C struct to Python, take it back, and watch it be freed exactly once."""

from collections.abc import Iterator
from contextlib import contextmanager

import capsules


@contextmanager
def raises(kind: type[BaseException], text: str = "") -> Iterator[None]:
    try:
        yield
    except kind as error:
        assert text in str(error), error
    else:
        raise AssertionError(f"{kind.__name__} was not raised")


point = capsules.point(3, 4)
assert capsules.coordinates(point) == (3, 4)
assert capsules.alive() == 1
capsules.move(point, 5, 12)
assert capsules.coordinates(point) == (5, 12)
assert capsules.alive() == 1

# The name is all the type checking that a capsule has.
assert capsules.is_capsule(point) and not capsules.is_capsule((point,))
assert capsules.get_name(point) == "capsules.Point"
assert capsules.is_valid(point, "capsules.Point")
assert not capsules.is_valid(point, "capsules.Line")
assert not capsules.is_valid(point, None)
assert not capsules.is_valid(42, "capsules.Point")
with raises(ValueError, "incorrect name"):
    capsules.coordinates(capsules.origin)
with raises(ValueError, "invalid PyCapsule"):
    capsules.coordinates(42)
with raises(ValueError, "invalid PyCapsule"):
    capsules.get_name(42)
with raises(ValueError, "null pointer"):
    capsules.wrap_null()
with raises(TypeError):
    capsules.point("three", 4)

# A NULL name matches only NULL. Other names compare by content, so a heap copy will do.
address = capsules.address(point, "capsules.Point")
capsules.rename(point, None)
assert capsules.get_name(point) is None
assert capsules.address(point, None) == address
with raises(ValueError, "incorrect name"):
    capsules.address(point, "")
capsules.rename(point, "elsewhere")
with raises(ValueError, "incorrect name"):
    capsules.move(point, 0, 0)
capsules.rename(point, "capsules.Point")
assert capsules.coordinates(point) == (5, 12)

# A NULL context is an answer, not an error.
assert not capsules.has_context(point)
assert capsules.get_label(point) is None
with raises(ValueError, "invalid PyCapsule"):
    capsules.has_context(42)
for label in ("home", None, "away"):
    capsules.set_label(point, label)
    assert capsules.get_label(point) == label
assert capsules.has_context(point)

# Only capsules that this module will free may be changed.
with raises(ValueError, "not made by point()"):
    capsules.rename(capsules.origin, "mine")
with raises(ValueError, "invalid PyCapsule"):
    capsules.set_label(42, "mine")

origin = capsules.address(capsules.origin, "capsules.origin")
assert capsules.import_address("capsules.origin") == origin
with raises(AttributeError):
    capsules.import_address("capsules.point")
with raises(ImportError):
    capsules.import_address("no_such_module.origin")

# The last reference runs the destructor, which frees the point, the label and the name.
alias = point
del point
assert capsules.alive() == 1
del alias
assert capsules.alive() == 0
assert capsules.coordinates(capsules.point(1, 2)) == (1, 2)
assert capsules.alive() == 0

print("capsules: every point was freed once")
