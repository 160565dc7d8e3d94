"""Turns Extension objects into descriptions, after the project's own build_ext has had its say."""

import os
import re
import shlex
from collections.abc import Iterable, Sequence
from typing import Any

from _cextant_commands import Distribution, build_ext, macro_flags
from _cextant_cython import translated
from _cextant_declarations import Settings
from _cextant_remarks import not_understood


def flags_in(*variables: str) -> list[str]:
    text = " ".join(os.environ.get(name, "") for name in variables)
    # In a Windows path, a backslash escapes nothing.
    return shlex.split(text.replace("\\", "/") if re.search(r"[A-Za-z]:\\", text) else text)


def _sources(
    paths: Iterable[str], folders: Iterable[str], flags: list[str]
) -> list[dict[str, Any]]:
    def variables(path: str) -> list[str]:
        is_cpp = not path.endswith(".c") and "CXXFLAGS" in os.environ
        return flags_in("CXXFLAGS" if is_cpp else "CFLAGS", "CPPFLAGS")

    include = list(map(str, folders))
    return [
        {"path": path, "include": include, "flags": variables(path) + flags}
        for path in sorted(map(str, paths))
    ]


def describe_extension(
    extension: Any, folders: Sequence[str] = (), macros: Sequence[str] = ()
) -> dict[str, Any]:
    """`folders` and `macros` are those that all extensions get."""
    extension = translated(extension)
    own = macro_flags([*extension.define_macros, *([name] for name in extension.undef_macros)])
    flags = [*own, *macros, *map(str, extension.extra_compile_args)]
    return {
        "name": extension.name.replace("/", "."),
        "sources": _sources(extension.sources, [*extension.include_dirs, *folders], flags),
        "link": [
            *map(str, [*extension.extra_objects, *extension.extra_link_args]),
            *(f"-l{name}" for name in extension.libraries),
        ],
    }


def _libraries(settings: Settings, folders: list[str]) -> list[dict[str, Any]]:
    """The members of the static libraries that build_clib would make."""
    return [
        {**source, "isOptional": True}
        for _, info in settings.get("libraries", [])
        for source in _sources(
            info["sources"],
            [*(info.get("include_dirs") or []), *folders],
            [*macro_flags(info.get("macros") or []), *(info.get("cflags") or [])],
        )
    ]


def run_build_ext(settings: Settings) -> list[dict[str, Any]]:
    """A project's subclass often adds flags, or picks among the extensions."""
    distribution = Distribution(settings)
    command = build_ext(distribution)
    try:
        command = distribution.cmdclass.get("build_ext", build_ext)(distribution)
        vars(command).update(settings["options"].get("build_ext", {}))
        command.ensure_finalized()
        command.run()
        built = command.built or distribution.ext_modules
    except Exception as error:
        not_understood(f"the project's own build_ext command, which fails with {error!r}")
        built = distribution.ext_modules

    build_ext.finalize_options(command)
    compiler = command.compiler
    shared = settings.get("include_dirs", [])
    folders = [*shared, *command.include_dirs, *getattr(compiler, "include_dirs", [])]
    undefined = ([name] for name in command.undef or [])
    macros = macro_flags([*(command.define or []), *undefined, *getattr(compiler, "macros", [])])
    macros += getattr(compiler, "compiler_so", [])[1:]
    described = [describe_extension(extension, folders, macros) for extension in built]
    for description in described:
        if description["sources"]:
            description["sources"] += _libraries(settings, shared)
        if settings.get("ext_package"):
            description["name"] = f"{settings['ext_package']}.{description['name']}"
    return described
