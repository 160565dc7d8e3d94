"""Makes up the modules of a package, with names that a function supplies."""

import sys
from collections.abc import Callable, Sequence
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any


class _Finder:
    def __init__(
        self, exists: Callable[[str], bool], attribute: Callable[[str, str], object]
    ) -> None:
        self._exists, self._attribute = exists, attribute

    def find_spec(
        self, fullname: str, path: Sequence[str] | None, target: ModuleType | None = None, /
    ) -> ModuleSpec | None:
        loader: Any = self
        return ModuleSpec(fullname, loader, is_package=True) if self._exists(fullname) else None

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        vars(module).update(__getattr__=lambda name: self._attribute(module.__name__, name))


def make_up(exists: Callable[[str], bool], attribute: Callable[[str, str], object]) -> None:
    sys.meta_path.insert(0, _Finder(exists, attribute))
