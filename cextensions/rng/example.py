"""Draw numbers from a generator whose state outlives the call that seeded it."""

from collections.abc import Iterator
from contextlib import contextmanager

import rng


@contextmanager
def raises(kind: type[BaseException], text: str = "") -> Iterator[None]:
    try:
        yield
    except kind as error:
        assert text in str(error), error
    else:
        raise AssertionError(f"{kind.__name__} was not raised")


def expected(state: int, count: int) -> Iterator[int]:
    for _ in range(count):
        state = (state * 6364136223846793005 + 1442695040888963407) % 2**64
        yield state >> 32


assert rng.get_state() == bytes(8)
for seed in (0, 42, -1, 2**80 + 7):
    rng.seed(seed)
    assert [rng.next_uint32() for _ in range(5)] == list(expected(seed, 5))

saved = int.from_bytes(rng.get_state(), "little")
first = rng.uniform()
assert first == next(expected(saved, 1)) / 2**32
rng.seed(saved)
with raises(TypeError):
    rng.seed("random")
assert rng.uniform() == first

print("rng: uniform() =", first)
