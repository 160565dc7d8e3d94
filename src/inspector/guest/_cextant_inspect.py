"""Imports one extension, and tells apart what it makes from what the modules around it make."""

import importlib
import importlib.util
import json
import pkgutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from ctypes import c_char_p, py_object
from types import BuiltinFunctionType, CapsuleType, ModuleType
from typing import Any

from _cextant_tables import Json, Tables, c_function, decode

get_capsule_name = c_function("PyCapsule_GetName", c_char_p, py_object)


def all_types() -> dict[int, type]:
    found: dict[int, type] = {}
    pending: list[type] = [object]
    while pending:
        cls = pending.pop()
        if id(cls) not in found:
            found[id(cls)] = cls
            pending.extend(type.__subclasses__(cls))
    return found


def attributes(module: object) -> list[tuple[str, Any]]:
    return [item for item in getattr(module, "__dict__", {}).items() if isinstance(item[0], str)]


def capsule_name(capsule: CapsuleType, path: str) -> str:
    name = get_capsule_name(capsule)
    return path if name is None else decode(name)


class Import:
    """One import of the extension, during which it is known whose code is running."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.running = False
        self.seen = all_types()
        self.types: list[type] = []
        self.borrowed: set[CapsuleType] = set()

    def switch(self, running: bool) -> None:
        if running != self.running:
            now = all_types()
            if self.running:
                self.types += [cls for key, cls in now.items() if key not in self.seen]
            else:
                others = {capsule for capsule, _ in self.capsules(own=False)}
                self.borrowed |= others - {capsule for capsule, _ in self.capsules(own=True)}
            self.seen, self.running = now, running

    @contextmanager
    def loading(self, name: str) -> Iterator[None]:
        outer = self.running
        self.switch(name == self.name)
        try:
            yield
        finally:
            self.switch(outer)

    def perform(self) -> tuple[object, str | None]:
        """The module, as far as it was made, and why it was not finished."""
        private: Any = sys.modules["_frozen_importlib"]
        original = private._find_and_load_unlocked

        def find_and_load(name: str, import_: object) -> object:
            with self.loading(name):
                return original(name, import_)

        private._find_and_load_unlocked = find_and_load
        with suppress(BaseException):
            return importlib.import_module(self.name), None
        # The fault may be its package's, and a module that fails half-way has something to show.
        module = None
        self.types.clear()
        try:
            with self.loading(self.name):
                spec = private._find_spec(self.name, [])
                module = importlib.util.module_from_spec(spec)
                spec.loader.exec_module(module)
        except BaseException as error:
            return module, f"{type(error).__name__}: {error}"
        return module, None

    def capsules(self, *, own: bool) -> Iterator[tuple[CapsuleType, str]]:
        """Those that the extension holds, or that other modules do, each with its path."""
        for name, module in list(sys.modules.items()):
            if (name == self.name) == own and isinstance(module, ModuleType):
                for key, value in attributes(module):
                    if type(value) is CapsuleType:
                        yield value, f"{name}.{key}"


current: Import | None = None


def is_initialising() -> bool:
    return current is not None and current.running


def foreign_capsule(capsule: CapsuleType) -> str:
    """The name of another module's capsule that the extension opens as it starts, or nothing."""
    if current is None or not current.running or capsule not in current.borrowed:
        return ""
    paths = (path for held, path in current.capsules(own=False) if held is capsule)
    return capsule_name(capsule, next(paths, ""))


def is_own_function(function: object, module: object, name: str) -> bool:
    if not isinstance(function, BuiltinFunctionType):
        return False
    return function.__self__ is module or function.__module__ in (name, None)


def describe(request: str) -> str:
    global current
    name, constants = json.loads(request)
    current = Import(name)
    module, failure = current.perform()
    tables = Tables(constants)
    held = attributes(module)
    exposed = {id(value): key for key, value in reversed(held)}
    types = [tables.describe_type(cls, exposed.get(id(cls))) for cls in current.types]
    answer: Json = {
        "failure": failure,
        "functions": [
            tables.function(key, value)
            for key, value in held
            if is_own_function(value, module, name)
        ],
        "types": sorted(types, key=lambda entry: entry["name"]),
        "provides": [
            {"name": capsule_name(value, f"{name}.{key}"), "attribute": key}
            for key, value in held
            if isinstance(value, CapsuleType) and value not in current.borrowed
        ],
    }
    return json.dumps(answer)


def provider(name: str) -> str:
    """Which module on the path, or in the standard library, has the capsule; or nothing."""
    top = name.partition(".")[0]
    is_standard = top in sys.stdlib_module_names
    try:
        capsule = pkgutil.resolve_name(name)
    except BaseException as error:
        # Pyodide leaves out parts of the library, such as curses, that Python has elsewhere.
        return "Python" if is_standard and isinstance(error, ModuleNotFoundError) else ""
    if not isinstance(capsule, CapsuleType) or capsule_name(capsule, name) != name:
        return ""
    return "Python" if is_standard else name.rpartition(".")[0]
