"""Use modules that SWIG generated. Each NAME.i gives an extension, _NAME, and a proxy, NAME.py."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

import any_object
import byte_array
import byte_typemaps
import global_array
import shape_tools
import shapes
import struct_output


@contextmanager
def raises(kind: type[BaseException], text: str = "") -> Iterator[None]:
    try:
        yield
    except kind as error:
        assert text in str(error), error
    else:
        raise AssertionError(f"{kind.__name__} was not raised")


# An array is made, passed and dropped on each turn, and none is left behind.
for value in range(20):
    array = byte_array.ByteArray(3)
    array[0] = array[2] = value
    assert byte_array.total(array) == 2 * value
    assert byte_array.alive() == 1
assert len(array) == 3 and (array[0], array[1], array[2]) == (19, 0, 19)
del array
assert byte_array.alive() == 0

with raises(IndexError):
    byte_array.ByteArray(3)[3] = 1
with raises(OverflowError):
    byte_array.ByteArray(3)[0] = 256
with raises(TypeError, "None"):
    byte_array.total(None)

data = bytearray(b"\0\x0f\0")
assert byte_typemaps.count_zeros(b"a\0b") == 1 and byte_typemaps.count_zeros(data) == 2
byte_typemaps.invert(data)
data.append(0)  # This would be refused if a view were still held.
assert data == b"\xff\xf0\xff\0"
with raises(BufferError):
    byte_typemaps.invert(b"frozen")
with raises(TypeError):
    byte_typemaps.count_zeros("text")

assert struct_output.parabola(3) == [(0, 0.0), (1, 1.0), (2, 4.0)]
assert struct_output.parabola(0) == []
with raises(OverflowError):
    struct_output.parabola(-1)

global_array.cvar.gains = [0.5, 2, 4]
with raises(ValueError, "3 numbers"):
    global_array.cvar.gains = [1, 2]
with raises(TypeError):
    global_array.cvar.gains = [1, 2, "three"]
with raises(AttributeError, "deleted"):
    del global_array.cvar.gains
assert global_array.cvar.gains == (0.5, 2, 4) and global_array.total_gain() == 6.5

gift = ["socks"]
references = sys.getrefcount(gift)
parcel = any_object.Parcel()
assert parcel.contents is None
parcel.contents = {"first": gift}
parcel.contents = gift
assert parcel.contents is gift and sys.getrefcount(gift) == references + 1
del parcel
assert sys.getrefcount(gift) == references

door = shapes.Rectangle(1, 2)
door.height = 2.5
turned = shape_tools.rotated(door)
assert isinstance(turned, shapes.Rectangle) and (turned.width, turned.height) == (2.5, 1)
for other in (None, any_object.Parcel()):
    with raises(TypeError):
        shape_tools.area(other)

print("swig: area =", shape_tools.area(turned))
