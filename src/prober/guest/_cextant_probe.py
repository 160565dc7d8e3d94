"""What running a probe's programs needs from Python itself."""

import builtins
import gc
import importlib
import sys
import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import Any

# Imported before the project, so that collections can leave them out.
STANDARD_MODULES = (
    "array collections copy datetime decimal io itertools operator pickle types weakref"
)

_settled_modules: set[str] = set()


def prepare() -> None:
    for name in STANDARD_MODULES.split():
        importlib.import_module(name)
    gc.collect()
    gc.freeze()


def ignore_warnings() -> None:
    warnings.simplefilter("ignore")


def settle() -> None:
    """From here on, garbage is collected only when a program asks for it, or has ended."""
    ignore_warnings()
    gc.collect()
    gc.collect(0)
    gc.set_threshold(0)
    _settled_modules.update(sys.modules)


def imported_since() -> str:
    is_same = len(sys.modules) == len(_settled_modules)
    return "" if is_same else " ".join(name for name in sys.modules if name not in _settled_modules)


def preload(names: str) -> None:
    for name in names.split():
        with suppress(BaseException):
            importlib.import_module(name)
    settle()


def resolve(reference: str) -> object:
    module, _, path = reference.rpartition(":")
    found: object = importlib.import_module(module) if module else builtins
    for name in filter(None, path.split(".")):
        found = getattr(found, name)
    return found


def run_and_collect(step: Callable[[], None]) -> None:
    """An extension may count on being called from Python code, so the program is."""
    step()
    # Its variables are dropped on a line of their own, by which some rules tell that from the rest.
    step()
    # A full collection of the program's own has reset this count, and made its objects old.
    if gc.get_count()[1] == 0:
        gc.collect()
    gc.collect(0)


def function(body: Callable[..., object]) -> Callable[..., object]:
    def callback(*args: object) -> object:
        return body(*args)

    return callback


def function_with_keywords(body: Callable[..., object]) -> Callable[..., object]:
    def callback(*args: object, **_: object) -> object:
        return body(*args)

    return callback


def new_class(bases: tuple[Any, ...], members: dict[str, object]) -> type:
    return type("Custom", bases, {"__module__": "__main__", **members})


def exception_name(error: BaseException) -> str:
    """The nearest class that a script can name without importing anything."""
    return next(
        kind.__name__
        for kind in type(error).__mro__
        if getattr(builtins, kind.__name__, None) is kind
    )
