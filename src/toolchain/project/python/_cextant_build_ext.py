"""Turns Extension objects into descriptions, after the project's own build_ext has had its say."""

import os
import shlex
from collections.abc import Iterable, Sequence
from typing import Any

from _cextant_declarations import Settings
from _cextant_extension import Extension
from _cextant_setuptools import Distribution, build_ext


def _macro_flags(macros: Iterable[Sequence[object]]) -> list[str]:
    # One item undefines, and a value of None defines without one.
    return [
        f"-U{name}" if not value else f"-D{name}" if value[0] is None else f"-D{name}={value[0]}"
        for name, *value in macros
    ]


def _source(path: str) -> str:
    """As setuptools without Cython does, takes the C or C++ file beside a .pyx."""
    stem, ending = os.path.splitext(os.path.abspath(path))
    made = [stem + other for other in (".c", ".cpp") if ending == ".pyx"]
    return next(filter(os.path.exists, made), stem + ending)


def describe_extension(extension: Any) -> dict[str, Any]:
    return {
        "name": extension.name.replace("/", "."),
        "sources": [_source(path) for path in extension.sources],
        "include": [os.path.abspath(path) for path in extension.include_dirs],
        "flags": [
            *_macro_flags(extension.define_macros),
            *(f"-U{name}" for name in extension.undef_macros),
            *map(str, extension.extra_compile_args),
        ],
    }


def run_build_ext(settings: Settings, warnings: list[str]) -> list[dict[str, Any]]:
    """A project's subclass often adds flags, or picks among the extensions."""
    distribution = Distribution(settings)
    command = build_ext(distribution)
    try:
        command = distribution.cmdclass.get("build_ext", build_ext)(distribution)
        command.finalize_options()
        command.run()
        built = command.built or distribution.ext_modules
    except Exception as error:
        warnings.append(
            f"its build_ext failed ({error!r}), so the extensions are built as declared"
        )
        built = distribution.ext_modules

    compiler = command.compiler
    shared = Extension(
        "",
        [],
        include_dirs=[*settings.get("include_dirs", []), *(command.include_dirs or [])]
        + getattr(compiler, "include_dirs", []),
        define_macros=[*(command.define or []), *getattr(compiler, "macros", [])],
        extra_compile_args=shlex.split(os.environ.get("CFLAGS", "")),
    )
    # The static libraries that build_clib would make are linked into every extension.
    libraries = [
        Extension(name, info["sources"], info.get("include_dirs"), info.get("macros"))
        for name, info in settings.get("libraries", [])
    ]
    extras = [describe_extension(extension) for extension in (shared, *libraries)]
    described = [describe_extension(extension) for extension in built]
    for description in described:
        for extra in extras:
            description["sources"] += extra["sources"]
            description["include"] += extra["include"]
            description["flags"][:0] = extra["flags"]
        if settings.get("ext_package"):
            description["name"] = f"{settings['ext_package']}.{description['name']}"
    return described
