"""Pass any number of arguments, or one iterable, to C."""

import math
from collections.abc import Iterator
from contextlib import contextmanager

import varargs


@contextmanager
def raises(kind: type[BaseException], text: str = "") -> Iterator[None]:
    try:
        yield
    except kind as error:
        assert text in str(error), error
    else:
        raise AssertionError(f"{kind.__name__} was not raised")


def broken() -> Iterator[float]:
    yield 3.0
    raise KeyError("halfway")


assert math.isclose(varargs.hypot(3, 4, 5), math.sqrt(50))
assert math.isclose(varargs.hypot([3, 4, 5]), math.sqrt(50))
assert math.isclose(varargs.hypot(*[3, 4, 5]), math.sqrt(50))
assert varargs.hypot(x / 2 for x in (6, 8)) == 5
assert varargs.hypot() == varargs.hypot([]) == 0
assert varargs.hypot(-1) == 1
assert math.isclose(varargs.hypot(3e200, 4e200), 5e200)
with raises(TypeError, "real number"):
    varargs.hypot(3, "four")
with raises(TypeError, "not iterable"):
    varargs.hypot(None)
with raises(KeyError, "halfway"):
    varargs.hypot(broken())

assert varargs.positive_integers(1, 1000, 2**40) == [1, 1000, 2**40]
with raises(TypeError, "at least one"):
    varargs.positive_integers()
with raises(TypeError):
    varargs.positive_integers(1, "two")
with raises(ValueError, "argument 2"):
    varargs.positive_integers(1, 0)
with raises(ValueError, "not -1"):
    varargs.positive_integers(-1)
with raises(OverflowError):
    varargs.positive_integers(2**63)

print("varargs: hypot(3, 4, 5) =", varargs.hypot(3, 4, 5))
