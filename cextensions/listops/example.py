"""Change a list in place from C, even while its items fight back."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

import listops


@contextmanager
def raises(kind: type[BaseException], text: str = "") -> Iterator[None]:
    try:
        yield
    except kind as error:
        assert text in str(error), error
    else:
        raise AssertionError(f"{kind.__name__} was not raised")


class Shrinker:
    """An item that cuts its list down to `keep` items when it is added to."""

    def __init__(self, owner: list[object], keep: int) -> None:
        self.owner = owner
        self.keep = keep

    def __add__(self, amount: int) -> float:
        del self.owner[self.keep :]
        return amount + 0.5


numbers = [1, 2, 3]
references = sys.getrefcount(numbers)
assert listops.add_to_all(numbers) is numbers
assert numbers == [101, 102, 103]
assert listops.scale_all(numbers) is numbers
assert numbers == [10100, 10200, 10300]
assert sys.getrefcount(numbers) == references

assert listops.add_to_all([]) == []
assert listops.add_to_all([0.5, 2**70], amount=1) == [1.5, 2**70 + 1]
assert listops.scale_all(["ab", [0], 1.5], factor=2) == ["abab", [0, 0], 3.0]

for keep, expected in ((0, []), (1, [101]), (2, [101, 100.5])):
    items: list[object] = [1, 3]
    items.insert(1, Shrinker(items, keep))
    assert listops.add_to_all(items) == expected

# A failure leaves the earlier items changed, as the loop in Python would.
mixed = [1, "two", 3]
with raises(TypeError):
    listops.add_to_all(mixed)
assert mixed == [101, "two", 3]
with raises(TypeError, "must be list"):
    listops.add_to_all((1, 2, 3))
with raises(TypeError, "must be list"):
    listops.scale_all(None)

print("listops: add_to_all([1, 2, 3]) =", listops.add_to_all([1, 2, 3]))
