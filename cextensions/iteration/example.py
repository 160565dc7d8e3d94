"""Read doubles from a list and from any iterable."""

import math
from collections.abc import Iterator
from contextlib import contextmanager

from iteration import is_iterable, is_iterator, median, total


@contextmanager
def raises(kind: type[BaseException], text: str = "") -> Iterator[None]:
    try:
        yield
    except kind as error:
        assert text in str(error), error
    else:
        raise AssertionError(f"{kind.__name__} was not raised")


def broken() -> Iterator[float]:
    yield 1.5
    raise KeyError("halfway")


class Closed:
    def __iter__(self) -> Iterator[float]:
        raise OSError("closed")


class Emptier:
    def __float__(self) -> float:
        shrinking.clear()
        return 2.0


assert total([]) == 0
assert total([1, 2.5, -1]) == 2.5
shrinking = [1.0, Emptier(), 4.0]
assert total(shrinking) == 3
with raises(TypeError, "must be list"):
    total((1, 2))
with raises(TypeError, "real number"):
    total([1, "two"])

assert median([5, -1, 3]) == 3
assert median({4.0, 1.0}) == 2.5
assert median(x / 2 for x in range(41)) == 10
assert math.isnan(median([1, math.nan, 2]))
with raises(ValueError, "empty"):
    median(())
with raises(TypeError, "not iterable"):
    median(42)
with raises(TypeError, "real number"):
    median([1, "two"])
with raises(KeyError, "halfway"):
    median(broken())

# A list can be walked again and again. Its iterator is used up by the first walk.
numbers = [1, 2, 3]
iterator = iter(numbers)
assert is_iterable(numbers) and not is_iterator(numbers)
assert is_iterable(iterator) and is_iterator(iterator)
assert not is_iterable(42) and not is_iterator(42)
assert median(iterator) == 2 and list(iterator) == []
with raises(OSError, "closed"):
    is_iterable(Closed())

print("iteration: median(range(10)) =", median(range(10)))
