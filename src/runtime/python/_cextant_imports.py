"""Makes the built extensions importable, wherever their packages' Python files are."""

import os
import posix
import sys
from collections.abc import Callable, Sequence
from importlib.machinery import ExtensionFileLoader, ModuleSpec, PathFinder
from types import FunctionType, ModuleType
from typing import Any

from _cextant_limits import NATIVE, NATIVE_IN_DISTRIBUTION, NOT_IN_STANDARD_LIBRARY

files: dict[str, str] = {}
# What is to be done to a module once it has been imported.
adapters: dict[str, Callable[[ModuleType], None]] = {}
# A line for each package of Pyodide's distribution: its name, "native" or "pure", and its modules.
_distribution = ""
load_library: Callable[[str], None] | None = None


class _Loader(ExtensionFileLoader):
    def create_module(self, spec: ModuleSpec) -> ModuleType:
        assert load_library is not None
        load_library(spec.name)
        return super().create_module(spec)


def _adapted(name: str, path: Sequence[str] | None) -> ModuleSpec | None:
    spec = PathFinder.find_spec(name, path)
    loader: Any = spec and spec.loader
    if loader:
        execute = loader.exec_module
        loader.exec_module = lambda module: execute(module) or adapters[name](module)
    return spec


class _Extensions:
    """Comes first, so that a built module wins over a script or native module of its name."""

    @staticmethod
    def find_spec(
        fullname: str, path: Sequence[str] | None, target: ModuleType | None = None, /
    ) -> ModuleSpec | None:
        if fullname not in files:
            return _adapted(fullname, path) if fullname in adapters else None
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


def _in_distribution(module: str) -> tuple[str, bool] | None:
    """The package of Pyodide's that has the module, and whether that has native code."""
    for line in _distribution.splitlines():
        package, sort, *modules = line.split()
        if module in modules:
            return package, sort == "native"
    return None


def _native_file(name: str) -> str | None:
    package, _, last = name.rpartition(".")
    for folder in getattr(sys.modules.get(package), "__path__", []) if package else sys.path:
        for file in _files_in(folder):
            if file.startswith(f"{last}.") and file.endswith((".so", ".pyd")):
                return os.path.join(folder, file)
    return None


def advice_for_missing(name: str) -> str | None:
    """How to supply a module that was not found, if there is anything to say."""
    top, _, inner = name.partition(".")
    # The project's own package is not to be replaced by Pyodide's copy.
    is_own = any(module.partition(".")[0] == top for module in files)
    package, is_native = (not is_own and _in_distribution(top)) or (None, False)
    if top in sys.stdlib_module_names:
        supply = f" To supply it, add --with {package}." if package else ""
        return None if inner else f"This Pyodide's {NOT_IN_STANDARD_LIBRARY} {name}.{supply}"
    if file := _native_file(name):
        if package:
            return f"{file} {NATIVE}. To supply Pyodide's build, add --with {package}."
        return f"{file} {NATIVE}. Give Cextant its sources, or a wheel for Pyodide with --path."
    if inner:
        return None
    if is_native:
        return f"{name} {NATIVE_IN_DISTRIBUTION}. To supply {name}, add --with {package}."
    return (
        f"To supply {name}, {f'add --with {package}, or ' if package else ''}"
        "give its folder or wheel with --path, or activate a virtual environment that has it."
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


def _pass_over_native_modules() -> None:
    """A name such as spam.abi3.so does not say what it was built for, and a script may lie beside it."""
    private: Any = sys.modules["importlib._bootstrap_external"]
    is_file = private._path_isfile

    def is_usable(path: str) -> bool:
        if not path.endswith(".so"):
            return is_file(path)
        if not is_file(path):
            return False
        with open(path, "rb") as file:
            return file.read(4) == b"\0asm"

    private._path_isfile = is_usable


def install(extensions: dict[str, str], distribution: str) -> None:
    global _distribution
    _distribution = distribution
    files.update(extensions)
    _pass_over_native_modules()
    # A module of the same name that start-up happened to import must not hide the user's.
    for name in extensions:
        sys.modules.pop(name, None)
    sys.meta_path.insert(0, _Extensions)
    sys.meta_path.append(_MissingPackages)
    _advise_on_failure()
