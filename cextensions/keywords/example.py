"""Call C functions by position, by name, and with arguments left out."""

from collections.abc import Iterator
from contextlib import contextmanager

from keywords import search, ticket


@contextmanager
def raises(kind: type[BaseException], text: str = "") -> Iterator[None]:
    try:
        yield
    except kind as error:
        assert text in str(error), error
    else:
        raise AssertionError(f"{kind.__name__} was not raised")


assert ticket(12) == "seat 12, Oslo to Bergen, standard fare"
assert ticket(12, "Bodø", "Hell", "child") == "seat 12, Bodø to Hell, child fare"
assert ticket(fare="night", seat=3) == "seat 3, Oslo to Bergen, night fare"
with raises(TypeError, "seat"):
    ticket(origin="Voss")
with raises(TypeError, "window"):
    ticket(12, window=True)
with raises(TypeError, "must be str"):
    ticket(12, None)
with raises(OverflowError):
    ticket(2**31)

assert search("banana", "an") == search("banana", "an", None) == (True, 2)
assert search("banana", word="an", end=-2) == (True, 1)
assert search("banana", "an", 2**100) == (True, 2)
found, count = search("banana", "kiwi")
assert found is False and count == 0
with raises(TypeError):
    search("banana", "an", end="three")
with raises(TypeError):
    search(b"banana", "an")

print("keywords:", ticket(12, destination="Flåm"))
