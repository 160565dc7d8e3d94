"""Be called from C++, and send lists and dicts through its containers."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager

import embed


@contextmanager
def raises(kind: type[BaseException], text: str = "") -> Iterator[None]:
    try:
        yield
    except kind as error:
        assert text in str(error), error
    else:
        raise AssertionError(f"{kind.__name__} was not raised")


def echo(*arguments: object) -> tuple[object, ...]:
    return arguments


def refuse(*arguments: object) -> None:
    raise ValueError(f"cannot draw {arguments[2]}")


def leave(*_arguments: object) -> None:
    raise SystemExit("leaving")


references = sys.getrefcount(os.path)
assert embed.resolve("os", "path.join") is os.path.join
assert embed.resolve("os", "path.join.__name__") == "join"
assert sys.getrefcount(os.path) == references
with raises(AttributeError, "nothing"):
    embed.resolve("os", "path.nothing.here")
with raises(ImportError):
    embed.resolve("no_such_module", "path")

plot = ([1, 2], [0.5, 4.0], "Distance fallen from rest", "time", "metres", 1.5)
assert embed.plot(echo, *plot) == ((*plot, None), None)
note = "air resistance is left out"
assert embed.plot(echo, *plot, note) == ((*plot, note), None)
assert embed.plot(refuse, *plot) == (None, "ValueError: cannot draw Distance fallen from rest")
with raises(SystemExit, "leaving"):
    embed.plot(leave, *plot)
with raises(TypeError, "real number"):
    embed.plot(echo, [1], ["two"], *plot[2:])

assert embed.running_totals([]) == []
assert embed.running_totals([1, 2.5, -1]) == [1, 3.5, 2.5]

assert embed.sorted_items({"pear": 2, "fig\0": 0.5}) == [("fig\0", 0.5), ("pear", 2)]
with raises(TypeError):
    embed.sorted_items({1: 2})
with raises(TypeError, "real number"):
    embed.sorted_items({"fig": 1, "pear": "dear"})

tags = ["new"]
references = sys.getrefcount(tags)
record = embed.make_record({"id": 7, "tags": tags, "spare": 0}, {"tags": 0, "id": 1, "owner": 2})
assert record == (tags, 7, None)
for positions in ({"tags": 1}, {"tags": -1}, {"tags": 0, "title": 0}):
    with raises(ValueError, "positions"):
        embed.make_record({"tags": tags}, positions)
with raises(TypeError):
    embed.make_record({}, {"id": "first"})
del record
assert sys.getrefcount(tags) == references

for function in (
    embed.resolve,
    embed.plot,
    embed.running_totals,
    embed.sorted_items,
    embed.make_record,
):
    with raises(TypeError):
        function(None)

print("embed:", embed.plot(refuse, *plot)[1])
