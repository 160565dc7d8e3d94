"""The stand-in for setuptools' Extension, which setup.py and pyproject.toml both declare."""

from collections.abc import Iterable
from typing import Any


class Extension:
    _LISTS = (
        "include_dirs define_macros undef_macros library_dirs libraries runtime_library_dirs "
        "extra_objects extra_compile_args extra_link_args export_symbols swig_opts depends"
    ).split()

    def __init__(self, name: str, sources: Iterable[str], *ordered: Any, **named: Any) -> None:
        self.name = name
        self.sources = list(sources)
        self.language = self.optional = self.py_limited_api = None
        named.update(zip(self._LISTS, ordered))
        vars(self).update(named, **{key: list(named.get(key) or []) for key in self._LISTS})
