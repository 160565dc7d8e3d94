"""Correct spelling with a C search tree, subclass it, and collect it from a cycle."""

import gc
import weakref
from collections.abc import Iterator
from contextlib import contextmanager

from levtree import LevTree


@contextmanager
def raises(kind: type[BaseException], text: str = "") -> Iterator[None]:
    try:
        yield
    except kind as error:
        assert text in str(error), error
    else:
        raise AssertionError(f"{kind.__name__} was not raised")


class Speller(LevTree):
    def __init__(self) -> None:
        self.corrections = 0  # LevTree.__init__ is never called, and need not be.

    def correct(self, word: str) -> str:
        self.corrections += 1
        return self.nearest(word)[0][0]


class Word(str):
    """A string that can point back at its tree."""

    tree: LevTree


tree = LevTree(["book", "books", "cake", "boo", "cape", "cart", "book"])
assert len(tree) == 6 and tree.words == ("book", "books", "cake", "boo", "cape", "cart")
assert tree.nearest("cake") == [("cake", 0)]
assert tree.nearest("caqe", count=3) == [("cake", 1), ("cape", 1), ("cart", 2)]
assert [distance for _, distance in tree.nearest("", 100)] == [3, 4, 4, 4, 4, 5]
assert tree.nearest("book", 0) == []
tree.add("café☕")
assert tree.nearest("cafe☕") == [("café☕", 1)]

with raises(TypeError, "not bytes"):
    tree.add(b"book")
with raises(TypeError):
    tree.nearest(42)
with raises(ValueError, "negative"):
    tree.nearest("book", -1)
for arguments in ((42,), (["word", 42],), ([], [])):
    with raises(TypeError):
        LevTree(*arguments)

tree.__init__(words=iter(["kitten"]))
assert tree.nearest("sitting", 2) == [("kitten", 3)]
tree.__init__()
assert len(tree) == 0 and tree.words == () and tree.nearest("book") == []

speller = Speller()
speller.add("receive")
speller.add("believe")
assert speller.correct("belive") == "believe" and speller.corrections == 1

# tree -> list -> word -> tree: no count reaches zero, so only the collector can free these.
word = Word("cycle")
word.tree = LevTree([word])
watcher = weakref.ref(word)
del word
gc.collect()
assert watcher() is None

print("levtree: recive ->", speller.correct("recive"))
