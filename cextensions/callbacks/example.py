"""Make callables in C, and have a C library call Python."""

import ctypes
import gc
import importlib
import math
import sys
import types
import weakref
from collections.abc import Iterator
from contextlib import contextmanager

import callbacks


@contextmanager
def raises(kind: type[BaseException], text: str = "") -> Iterator[None]:
    try:
        yield
    except kind as error:
        assert text in str(error), error
    else:
        raise AssertionError(f"{kind.__name__} was not raised")


assert callbacks.make_noop()(1, 2, three=3) is None
value = [1.5]
references = sys.getrefcount(value)
constant = callbacks.make_constant(value)
assert constant("ignored") is value and constant.__self__ is value
del constant
assert sys.getrefcount(value) == references

add_half = callbacks.make_adder(0.5)
assert isinstance(add_half, types.LambdaType) and add_half(x=2) == 2.5

# The library's callback gets a key and nothing else.
log: list[str] = []
callbacks.register("open", lambda: log.append("open"))
callbacks.register("close", lambda: log.append("close"))
callbacks.register("both", lambda: callbacks.dispatch("open,close"))
callbacks.register("fail", lambda: 1 / 0)
callbacks.dispatch("both,open")
assert log == ["open", "close", "open"]
with raises(ZeroDivisionError):
    callbacks.dispatch("close,fail,open")
assert log[3:] == ["close"]
with raises(KeyError, "unknown"):
    callbacks.dispatch("unknown")
with raises(TypeError):
    callbacks.dispatch(None)
with raises(TypeError, "int is not callable"):
    callbacks.register("open", 42)

# Here the callable travels as the callback's user data.
assert callbacks.integrate(add_half, 0, 2, 4) == 3
assert math.isclose(callbacks.integrate(math.sin, 0, math.pi, 20), 2, rel_tol=0.01)
with raises(ValueError):
    callbacks.integrate(math.sqrt, -1, 0, 4)
with raises(TypeError, "real number"):
    callbacks.integrate(str, 0, 1, 4)
with raises(ValueError, "steps"):
    callbacks.integrate(math.sin, 0, 1, 0)

RealFunction = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_double)
assert callbacks.call_pointer(RealFunction(add_half), 2) == 2.5
with raises(TypeError, "CFUNCTYPE"):
    callbacks.call_pointer(add_half, 2)
with raises(ValueError, "NULL"):
    callbacks.call_pointer(RealFunction(), 2)

# A module whose handler refers back to it is still collected.
del sys.modules["callbacks"]
second = importlib.import_module("callbacks")
second.register("cycle", second.make_noop)
watcher = weakref.ref(second)
sys.modules["callbacks"] = callbacks
del second
gc.collect()
assert watcher() is None

print("callbacks:", *log)
