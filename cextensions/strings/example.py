"""Turn objects into C text and back, NULs and all."""

import io
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout

import strings


@contextmanager
def raises(kind: type[BaseException], text: str = "") -> Iterator[None]:
    try:
        yield
    except kind as error:
        assert text in str(error), error
    else:
        raise AssertionError(f"{kind.__name__} was not raised")


class Unprintable:
    def __repr__(self) -> str:
        raise LookupError("no repr")


assert strings.repr_utf8([1.5, "é"]) == "[1.5, 'é']".encode()
assert strings.repr_utf8("a\0b") == rb"'a\x00b'"
assert strings.str_utf8("a\0b") == b"a\0b"
assert strings.str_utf8(2**70) == b"1180591620717411303424"
with raises(UnicodeEncodeError):
    strings.str_utf8("\ud800")
for function in (strings.repr_utf8, strings.str_utf8, strings.show, strings.dump):
    with raises(LookupError, "no repr"):
        function(Unprintable())

# "s#" takes str and bytes alike; "y#" takes no str.
assert strings.encode("π\0r") == strings.encode(b"\xcf\x80\0r") == b"\xcf\x80\0r"
assert strings.decode(b"\xcf\x80\0r") == "π\0r"
with raises(TypeError):
    strings.encode(42)
with raises(TypeError):
    strings.decode("text")
with raises(UnicodeDecodeError):
    strings.decode(b"\xff")

with redirect_stdout(io.StringIO()) as output:
    strings.show("a\0b")
    strings.show([None])
    del sys.stdout
    with raises(RuntimeError, "sys.stdout"):
        strings.show("nowhere")
assert output.getvalue() == "a\0b\n[None]\n"

strings.dump({"strings": "printed from C"})
