"""A small suite for pytest, of which starting up is the greater part."""

import importlib
import math

varargs = importlib.import_module("varargs")
pytest = importlib.import_module("pytest")


@pytest.mark.parametrize("count", range(1, 13))
def test_hypot(count: int) -> None:
    sides = list(range(count))
    assert varargs.hypot(sides) == pytest.approx(math.hypot(*sides))


@pytest.mark.parametrize("count", range(2, 14))
def test_positive_integers(count: int) -> None:
    assert varargs.positive_integers(*range(1, count)) == list(range(1, count))


@pytest.mark.parametrize("wrong", [None, "text"])
def test_refusal(wrong: object) -> None:
    with pytest.raises(TypeError):
        varargs.hypot([wrong])
