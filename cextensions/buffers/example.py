"""Share memory between C and Python without copying it."""

import array
import zlib
from collections.abc import Iterator
from contextlib import contextmanager

from buffers import Block, checksum, fill


@contextmanager
def raises(kind: type[BaseException], text: str = "") -> Iterator[None]:
    try:
        yield
    except kind as error:
        assert text in str(error), error
    else:
        raise AssertionError(f"{kind.__name__} was not raised")


block = Block(size=4)
assert len(block) == 4 and bytes(block) == b"\0\0\0\0"

with memoryview(block) as view:
    view[0] = 1
    fill(view[2:], 255)
    with raises(BufferError, "viewed"):
        block.resize(100)
block.resize(6)
assert bytes(block) == b"\x01\0\xff\xff\0\0"
block.resize(0)
assert bytes(block) == b""

# A view keeps its block alive.
with memoryview(Block(3)) as view:
    fill(view.obj, 7)
    assert view.tolist() == [7, 7, 7]

for data in (b"", b"\xff" * 1000, bytearray(b"abc"), array.array("d", [1.5]), Block(9)):
    assert checksum(data) == zlib.adler32(data)

with raises(TypeError):
    checksum("text")
with raises(BufferError, "contiguous"):
    checksum(memoryview(b"abcd")[::2])
with raises(TypeError, "read-write"):
    fill(b"frozen", 0)
with raises(OverflowError):
    fill(block, 256)
block.resize(1)  # The refused call left no view behind.
for function in (Block, block.resize):
    with raises(ValueError, "negative"):
        function(-1)
    with raises(TypeError):
        function("big")

print(f"buffers: checksum(b'abc') = {checksum(b'abc'):#010x}")
