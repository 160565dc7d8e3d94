"""Read a module attribute that is computed each time, from state that each import has afresh."""

import gc
import importlib.util
import types
import weakref
from collections.abc import Iterator
from contextlib import contextmanager

import dynmodule


@contextmanager
def raises(kind: type[BaseException], text: str = "") -> Iterator[None]:
    try:
        yield
    except kind as error:
        assert text in str(error), error
    else:
        raise AssertionError(f"{kind.__name__} was not raised")


assert isinstance(dynmodule, types.ModuleType) and type(dynmodule).__name__ == "Recorder"
assert dynmodule.history == ()
dynmodule.record(1.5)
dynmodule.record("two")
assert dynmodule.history == (1.5, "two")
assert "history" not in vars(dynmodule)
with raises(AttributeError, "not writable"):
    dynmodule.history = ()
with raises(RuntimeError, "not initialised"):
    _ = type(dynmodule)("impostor").history

# The two phases, one at a time.
spec = dynmodule.__spec__
second = importlib.util.module_from_spec(spec)
with raises(RuntimeError, "not initialised"):
    second.record(0)
spec.loader.exec_module(second)
assert second.history == ()

# A cycle through the state is collected, and the module's type with it.
second.record(second)
watcher = weakref.ref(type(second))
del second
gc.collect()
assert watcher() is None

print("dynmodule: history =", dynmodule.history)
