"""Imports pytest ahead of any program, for an image of the memory that later runs start from."""

import gc
import sys
import time
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module
from importlib.machinery import PathFinder
from types import ModuleType
from typing import Any

import _cextant_pytest

# What pytest goes on to import in every run.
_LATER = ("pdb", "importlib.metadata._adapters", "email.parser", "encodings.unicode_escape")

# Any other code may be the user's, which has to run in its own environment and time limit.
_FAMILY = {
    *("pytest", "_pytest", "py", "pluggy", "iniconfig", "packaging", "pygments"),
    *("attr", "attrs", "colorama", "exceptiongroup", "tomli", "typing_extensions"),
}


class _Gate:
    """Notes the names that are looked for, and refuses what an image must not hold."""

    def __init__(self) -> None:
        self.sought: set[str] = set()
        self.has_refused = False

    def find_spec(
        self, fullname: str, path: Sequence[str] | None, target: ModuleType | None = None, /
    ) -> None:
        top = fullname.partition(".")[0]
        self.sought.add(top)
        file = getattr(PathFinder.find_spec(fullname, path), "origin", None)
        is_known = not file or file.startswith("/lib/python") or top in _FAMILY
        if not is_known or str(file).endswith(".so"):
            self.has_refused = True
            raise ImportError(fullname)


def import_pytest(path: list[str]) -> dict[str, Any]:
    usual_path, finders, gate = sys.path[:], {**sys.path_importer_cache}, _Gate()
    sys.path[:] = path
    sys.dont_write_bytecode = True
    sys.meta_path.insert(0, gate)
    is_imported = False
    # The program then meets the same error for itself.
    with suppress(BaseException):
        _cextant_pytest.adapt(import_module("pytest"))
        plugins: tuple[str, ...] = sys.modules["_pytest.config"].default_plugins
        for name in (*(f"_pytest.{plugin}" for plugin in plugins), *_LATER):
            import_module(name)
        is_imported = True
    sys.meta_path.remove(gate)
    sys.path[:] = usual_path
    sys.path_importer_cache.clear()
    sys.path_importer_cache.update(finders)
    gc.collect()
    return {"sought": sorted(gate.sought), "isKeepable": is_imported and not gate.has_refused}


def resume() -> None:
    """Runs as a program starts."""
    if "logging" in sys.modules:
        logging: Any = sys.modules["logging"]
        logging._startTime = time.time_ns()
