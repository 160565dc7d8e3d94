"""Imports pytest ahead of any program, for an image of the memory that later runs start from."""

import gc
import sys
import time
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module
from types import ModuleType
from typing import Any

import _cextant_pytest

# What pytest goes on to import in every run.
_LATER = ("pdb", "importlib.metadata._adapters", "email.parser", "encodings.unicode_escape")

# Any other code may depend on the program's environment as it is imported.
_FAMILY = {
    *("pytest", "_pytest", "py", "pluggy", "iniconfig", "packaging", "pygments"),
    *("attr", "attrs", "colorama", "exceptiongroup", "tomli", "typing_extensions"),
}


def _is_plain(name: str) -> bool:
    file = getattr(sys.modules[name], "__file__", None) or ""
    is_known = not file or file.startswith("/lib/python") or name.partition(".")[0] in _FAMILY
    return is_known and not file.endswith(".so")


def import_pytest(path: list[str]) -> dict[str, Any]:
    sought: set[str] = set()

    class Recorder:
        @staticmethod
        def find_spec(
            fullname: str, path: Sequence[str] | None, target: ModuleType | None = None, /
        ) -> None:
            sought.add(fullname.partition(".")[0])

    before, usual_path, finders = set(sys.modules), sys.path[:], {**sys.path_importer_cache}
    sys.path[:] = path
    sys.dont_write_bytecode = True
    sys.meta_path.insert(0, Recorder)
    is_imported = False
    # The program then meets the same error for itself.
    with suppress(BaseException):
        _cextant_pytest.adapt(import_module("pytest"))
        plugins: tuple[str, ...] = sys.modules["_pytest.config"].default_plugins
        for name in (*(f"_pytest.{plugin}" for plugin in plugins), *_LATER):
            import_module(name)
        is_imported = True
    sys.meta_path.remove(Recorder)
    sys.path[:] = usual_path
    sys.path_importer_cache.clear()
    sys.path_importer_cache.update(finders)
    modules = sys.modules.keys() - before
    gc.collect()
    return {"sought": sorted(sought), "isKeepable": is_imported and all(map(_is_plain, modules))}


def resume() -> None:
    """Runs as a program starts."""
    if "logging" in sys.modules:
        logging: Any = sys.modules["logging"]
        logging._startTime = time.time_ns()
