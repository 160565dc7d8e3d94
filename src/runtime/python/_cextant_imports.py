"""Makes the built extensions importable, wherever their packages' Python files are."""

import os
import posix
import sys
from collections.abc import Callable, Sequence
from importlib.machinery import ExtensionFileLoader, ModuleSpec
from types import FunctionType, ModuleType
from typing import Any

files: dict[str, str] = {}
load_library: Callable[[str], None] | None = None


class _Loader(ExtensionFileLoader):
    def create_module(self, spec: ModuleSpec) -> ModuleType:
        assert load_library is not None
        load_library(spec.name)
        return super().create_module(spec)


class _Extensions:
    """Comes first, so that a built module wins over a script or native module of its name."""

    @staticmethod
    def find_spec(
        fullname: str, path: Sequence[str] | None, target: ModuleType | None = None, /
    ) -> ModuleSpec | None:
        if fullname not in files:
            return None
        spec = ModuleSpec(fullname, _Loader(fullname, files[fullname]), origin=files[fullname])
        spec.has_location = True
        return spec


class _MissingPackages:
    """Comes last, and stands in for a package that has no Python files of its own."""

    @staticmethod
    def find_spec(
        fullname: str, path: Sequence[str] | None, target: ModuleType | None = None, /
    ) -> ModuleSpec | None:
        if not any(name.startswith(fullname + ".") for name in files):
            return None
        spec = ModuleSpec(fullname, None, is_package=True)
        spec.submodule_search_locations = [os.path.join("/.cextant/modules", *fullname.split("."))]
        return spec


def _files_in(folder: str) -> list[str]:
    # Tests often replace the functions of os with mocks, and sys.path may hold anything.
    try:
        return posix.listdir(folder)
    except (OSError, TypeError, ValueError):
        return []


def advice_for_missing(name: str) -> str | None:
    """How to supply a module that was not found, if there is anything to say."""
    package, _, last = name.rpartition(".")
    if name.partition(".")[0] in sys.stdlib_module_names:
        return None if package else f"This Pyodide's standard library has no {name}."
    for folder in getattr(sys.modules.get(package), "__path__", []) if package else sys.path:
        for file in _files_in(folder):
            if file.startswith(f"{last}.") and file.endswith((".so", ".pyd")):
                return (
                    f"{os.path.join(folder, file)} is built for another platform. "
                    "Give Cextant its sources, or a wheel for Pyodide with --path."
                )
    if package:
        return None
    return (
        f"To supply {name}, give its folder or wheel with --path, "
        "or activate a virtual environment that has it."
    )


def _not_found(message: str, *, name: str) -> ModuleNotFoundError:
    error = ModuleNotFoundError(message, name=name)
    if advice := advice_for_missing(name):
        error.add_note(advice)
    return error


def _advise_on_failure() -> None:
    """Test runners catch the error and print it, so the advice has to be on it from the start."""
    # A wrapper would add frames, which tracebacks and the stack level of warnings would show.
    private: Any = sys.modules["_frozen_importlib"]
    original = private._find_and_load_unlocked
    scope = {**original.__globals__, "ModuleNotFoundError": _not_found}
    private._find_and_load_unlocked = FunctionType(original.__code__, scope)


def install(extensions: dict[str, str]) -> None:
    files.update(extensions)
    # A module of the same name that start-up happened to import must not hide the user's.
    for name in extensions:
        sys.modules.pop(name, None)
    sys.meta_path.insert(0, _Extensions)
    sys.meta_path.append(_MissingPackages)
    _advise_on_failure()
