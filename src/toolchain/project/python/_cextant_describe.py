"""Reads the project in the working folder as setuptools would, and prints a ProjectDescription."""

import base64
import json
import os
import sys
import traceback
from glob import glob
from types import ModuleType
from typing import Any

import _cextant_setuptools
from _cextant_build_ext import describe_extension, run_build_ext
from _cextant_declarations import ProjectError, Settings, from_pyproject, from_setup_cfg
from _cextant_extension import Extension
from _cextant_metadata import metadata_of, write_version_file
from _cextant_packages import listed_package_files, package_files


def watch_environment() -> set[str]:
    """Collects the names of the variables that are read, which the answer then depends on."""
    names: set[str] = set()
    kind: Any = type(os.environ)
    original = kind.__getitem__

    def lookup(self: object, name: str | bytes) -> object:
        names.add(os.fsdecode(name))
        return original(self, name)

    kind.__getitem__ = lookup
    return names


def watch_writes() -> set[str]:
    paths: set[str] = set()

    def hook(event: str, arguments: tuple[Any, ...]) -> None:
        if event == "os.rename":
            paths.add(os.path.abspath(os.fsdecode(arguments[1])))
        elif event == "open" and not isinstance(arguments[0], int):
            if arguments[2] & (os.O_WRONLY | os.O_RDWR):
                paths.add(os.path.abspath(os.fsdecode(arguments[0])))

    sys.addaudithook(hook)
    return paths


def run_setup_script() -> Settings:
    """Returns what setup.py passed to setup()."""
    path = os.path.abspath("setup.py")
    sys.argv = [path, "bdist_wheel"]
    main = sys.modules["__main__"] = ModuleType("__main__")
    main.__file__ = path
    try:
        with open(path, "rb") as file:
            exec(compile(file.read(), path, "exec", dont_inherit=True), vars(main))
    except SystemExit as request:
        if request.code:
            raise ProjectError(f"setup.py exited: {request.code}") from None
    if not _cextant_setuptools.calls:
        raise ProjectError("setup.py never called setup()")
    return _cextant_setuptools.calls[0]


def expand(patterns: list[str]) -> list[str]:
    paths: list[str] = []
    for pattern in patterns:
        found = [pattern] if os.path.exists(pattern) else sorted(glob(pattern, recursive=True))
        if not found:
            raise ProjectError(f"no file matches the source {pattern}")
        paths += found
    return paths


def describe(request: dict[str, Any]) -> dict[str, Any]:
    root = request["root"]
    written = watch_writes()
    warnings: list[str] = []
    _cextant_setuptools.install()
    scripted = "extensions" not in request and os.path.exists("setup.py")
    given = run_setup_script() if scripted else {}
    os.chdir(root)
    declared = from_pyproject()
    write_version_file(declared.get("use_scm_version", {}))
    settings = {**from_setup_cfg(), **given, **declared}
    settings["ext_modules"] = [*given.get("ext_modules", []), *declared.get("ext_modules", [])]

    if "extensions" in request:
        extensions = [
            describe_extension(Extension(one["name"], expand(one["sources"])))
            for one in request["extensions"]
        ]
    else:
        extensions = run_build_ext(settings, warnings)
    os.chdir(root)
    packages = request.get("packages")
    files = package_files(settings) if packages is None else listed_package_files(packages)
    generated: dict[str, str] = {}
    for path in sorted(written):
        if path.startswith(os.path.join(root, "")) and os.path.isfile(path):
            with open(path, "rb") as file:
                generated[path] = base64.b64encode(file.read()).decode()
    return {
        "metadata": metadata_of(settings),
        "extensions": extensions,
        "packageFiles": files,
        "generated": generated,
        "warnings": warnings,
    }


def main() -> None:
    folder = os.path.dirname(__file__)
    with open(os.path.join(folder, "request.json"), encoding="utf-8") as file:
        request = json.load(file)
    variables = watch_environment()
    try:
        description = describe(request)
    except ProjectError as error:
        sys.exit(str(error))
    except Exception as error:
        report = traceback.TracebackException.from_exception(error)
        report.stack[:] = [frame for frame in report.stack if not frame.filename.startswith(folder)]
        sys.exit("".join(report.format()))
    answer = {"description": description, "variables": sorted(variables)}
    print("\n" + json.dumps(answer, default=str), file=sys.__stdout__)


if __name__ == "__main__":
    main()
