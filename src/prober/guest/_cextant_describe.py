"""Describes the values that a program passes to the extension, as the nodes of a probe's own."""

import io
import sys
from collections.abc import Callable
from json import dumps
from typing import Any

from _cextant_surface import own_type_name, reference_of

Node = dict[str, Any]

MOST_ITEMS = 12
MOST_NODES = 120
MOST_TEXT = 4000
MOST_INT_BITS = 2000
MOST_DEPTH = 5
FLOAT_NAMES = {"inf": "Infinity", "-inf": "-Infinity", "nan": "NaN"}
COLLECTIONS: dict[type, str] = {list: "list", tuple: "tuple", set: "set"}
# The value of a subclass's instance, whatever that overrides.
PLAIN_COPIES: dict[type, Callable[[Any], object]] = {
    int: int.__int__,
    float: float.__float__,
    str: str.__str__,
    bytes: bytes.__bytes__,
    list: list.copy,
    tuple: lambda value: (*tuple.__iter__(value),),
    dict: lambda value: dict(dict.items(value)),
}
# Python calls these for reasons of its own.
NOT_STUBBED = ("__init__", "__new__", "__del__", "__getattribute__", "__setattr__", "__hash__")


def node(kind: str, text: str = "", *parts: Node) -> Node:
    return {"kind": kind, "text": text, "parts": parts}


def call(reference: str, *args: Node) -> Node:
    return node("call", "", node("name", reference), *args)


def _literal(value: object) -> Node | None:
    if value is None or type(value) is bool or value is Ellipsis:
        return node("name", str(value))
    if type(value) is int:
        return node("int", str(value if value.bit_length() <= MOST_INT_BITS else 2**64))
    if type(value) is float:
        return node("float", FLOAT_NAMES.get(repr(value), repr(value)))
    if type(value) is str:
        return node("text", value[:MOST_TEXT])
    return node("bytes", value[:MOST_TEXT].decode("latin-1")) if type(value) is bytes else None


class _Describer:
    """It runs none of the program's code, and none of the extension's."""

    def __init__(self) -> None:
        self.room = MOST_NODES

    def describe(self, value: Any, depth: int) -> Node:
        self.room -= 1
        if literal := _literal(value):
            return literal
        if name := own_type_name(value):
            return {**node("own", str(id(value))), "type": name}
        if self.room < 0 or depth > MOST_DEPTH:
            return node("name", "None")
        return self._built(value, lambda part: self.describe(part, depth + 1))

    def _built(self, value: Any, inner: Callable[[object], Node]) -> Node:
        kind = type(value)
        if kind in COLLECTIONS:
            return node(COLLECTIONS[kind], "", *map(inner, [*value][:MOST_ITEMS]))
        if kind is dict:
            pairs = [*value.items()][:MOST_ITEMS]
            return node("dict", "", *(inner(part) for pair in pairs for part in pair))
        if kind in (bytearray, memoryview):
            return call(kind.__name__, inner(bytes(value[:MOST_TEXT])))
        if kind in (io.BytesIO, io.StringIO) and not value.closed:
            return call(f"io:{kind.__name__}", inner(value.getvalue()))
        if isinstance(value, type) or kind.__module__ == "builtins" and callable(value):
            reference = reference_of(value)
            return (
                node("name", reference) if reference else node("function", "", node("any-keywords"))
            )
        return self._standard(value, inner) or self._custom(value, inner)

    def _standard(self, value: Any, inner: Callable[[object], Node]) -> Node | None:
        """An object of the standard library, by how it would be pickled."""
        if type(value).__module__.partition(".")[0] not in sys.stdlib_module_names:
            return None
        try:
            maker, args, *rest = value.__reduce__()
            reference = reference_of(maker)
            items = [[*part][:MOST_ITEMS] for part in rest[1:3] if part is not None]
        except Exception:
            return call("iter", node("list")) if hasattr(type(value), "__next__") else None
        return call(reference, *map(inner, items or args)) if reference else None

    def _custom(self, value: Any, inner: Callable[[object], Node]) -> Node:
        """An object with the same attributes, and with methods of the same names."""
        kind = type(value)
        base = next((each for each in PLAIN_COPIES if issubclass(kind, each)), None)
        own = {
            name: each
            for cls in kind.__mro__[::-1]
            for name, each in vars(cls).items()
            if hasattr(each, "__code__")
        }
        stub = node("function", "", node("any-keywords"))
        members = {
            name: stub for name in own if name not in NOT_STUBBED and not hasattr(base, name)
        }
        fields = [*vars(value).items()][:MOST_ITEMS] if hasattr(value, "__dict__") else []
        members.update((name, inner(field)) for name, field in fields if str(name).isidentifier())
        if not members and not base:
            return call("object")
        body = [node("assign", name, member) for name, member in [*members.items()][:MOST_ITEMS]]
        bases = node("tuple", "", *([node("name", base.__name__)] if base else []))
        contents = [inner(PLAIN_COPIES[base](value))] if base else []
        return node("call", "", node("class", "", bases, *body), *contents)


def describe_arguments(keywords: dict[str, object] | None, *args: object) -> str:
    describer = _Describer()
    described = [describer.describe(arg, 0) for arg in args]
    for name, value in (keywords or {}).items():
        described.append(node("keyword", name, describer.describe(value, 0)))
    return dumps(described)


def describe_vector(names: tuple[str, ...], *values: object) -> str:
    count = len(values) - len(names)
    return describe_arguments(dict(zip(names, values[count:])), *values[:count])


def describe_tuple(keywords: dict[str, object] | None, args: tuple[object, ...]) -> str:
    return describe_arguments(keywords, *args)


def members_of(value: object) -> dict[str, object]:
    """The descriptors of a type, or of an object's type."""
    kind = value if isinstance(value, type) else type(value)
    return {name: each for base in kind.__mro__[::-1] for name, each in vars(base).items()}
