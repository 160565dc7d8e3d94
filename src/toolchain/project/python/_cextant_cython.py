"""Takes a setup.py's calls of Cython. The translation itself comes later, and is cached."""

import os
from glob import glob
from importlib import import_module
from typing import Any

from _cextant_modules import make_up


def _cythonize(modules: Any, *_: object, **__: object) -> list[Any]:
    extension = import_module("setuptools").Extension
    extensions: list[Any] = []
    for module in modules if isinstance(modules, list | tuple) else [modules]:
        if not isinstance(module, str):
            extensions.append(module)
            continue
        for path in sorted(glob(module, recursive=True)) or [module]:
            name = os.path.splitext(path)[0].removeprefix("src/").replace("/", ".")
            extensions.append(extension(name, [path]))
    return extensions


def _attribute(module: str, name: str) -> object:
    if name == "cythonize":
        return _cythonize
    if name in ("build_ext", "new_build_ext"):
        return import_module("setuptools.command.build_ext").build_ext
    raise AttributeError(f"Cextant's stand-in for {module} has no {name}")


def install() -> None:
    make_up(lambda name: name.partition(".")[0] == "Cython", _attribute)
