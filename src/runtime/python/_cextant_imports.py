"""Makes the built extensions importable, wherever their packages' Python files are."""

import os
import sys
from collections.abc import Callable, Sequence
from importlib.machinery import ExtensionFileLoader, ModuleSpec
from types import ModuleType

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


def install(extensions: dict[str, str]) -> None:
    files.update(extensions)
    # A module of the same name that start-up happened to import must not hide the user's.
    for name in extensions:
        sys.modules.pop(name, None)
    sys.meta_path.insert(0, _Extensions)
    sys.meta_path.append(_MissingPackages)
