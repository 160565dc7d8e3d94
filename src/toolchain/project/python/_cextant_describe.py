"""Reads the project in the working folder, and prints a ProjectReply."""

import json
import os
import sys
import traceback
from importlib import import_module
from importlib.machinery import PathFinder
from typing import Any

import _cextant_compiler
import _cextant_cython
import _cextant_programs
import _cextant_remarks
import _cextant_writes
from _cextant_declarations import read_pyproject
from _cextant_packages import listed_package_files
from _cextant_requirements import canonical, name_of

_FOLDER = os.path.dirname(__file__)
_FRAMES_SHOWN = 3
_STOOD_IN_FOR = ("setuptools", "wheel", "setuptools-scm", "pip")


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


def describe(request: dict[str, Any]) -> dict[str, Any]:
    _cextant_writes.watch()
    _cextant_programs.install()
    _cextant_compiler.failing.update(request["failingTrials"])
    reader = import_module("_cextant_real" if request["withSetuptools"] else "_cextant_stand_in")
    description = reader.describe(request)
    if "packages" in request:
        description["packageFiles"] = listed_package_files(request["packages"])
    return {
        **description,
        "commands": _cextant_compiler.commands,
        "translations": _cextant_cython.translations,
        "generated": _cextant_writes.contents_under(request["root"]),
    }


def account_of(error: BaseException) -> str:
    if isinstance(error, _cextant_remarks.ProjectError | SystemExit):
        return str(error)
    report = traceback.TracebackException.from_exception(error)
    frames = [frame for frame in report.stack if not frame.filename.startswith(_FOLDER)]
    report.stack[:] = frames[-_FRAMES_SHOWN:]
    return "".join(report.format(chain=False)).rstrip()


def missing_requirements() -> list[str]:
    """What the project says that its build needs, and is not here."""
    try:
        required = read_pyproject().get("build-system", {}).get("requires", [])
    except _cextant_remarks.ProjectError:
        return []
    present = {
        canonical(one.name or "") for one in import_module("importlib.metadata").distributions()
    }
    names = dict.fromkeys(canonical(name_of(one)) for one in required)
    return [name for name in names if name not in present and name not in _STOOD_IN_FOR]


def main() -> None:
    with open(os.path.join(_FOLDER, "request.json"), encoding="utf-8") as file:
        request = json.load(file)
    variables = watch_environment()
    try:
        reply: dict[str, Any] = {"description": describe(request)}
    except (Exception, SystemExit) as error:
        os.chdir(request["root"])
        reply = {"failure": account_of(error), "missing": missing_requirements()}
        if isinstance(error, _cextant_remarks.AdviceError):
            _cextant_cython.diagnostics.append({"severity": "error", "message": str(error)})
    needs_more = "failure" in reply or _cextant_remarks.unknown
    reply.update(
        unknown=_cextant_remarks.unknown,
        warnings=_cextant_remarks.warnings,
        diagnostics=_cextant_cython.diagnostics,
        hasSetuptools=bool(needs_more and PathFinder.find_spec("setuptools")),
        trials=list(_cextant_compiler.trials.values()),
        variables=sorted(variables),
    )
    print("\n" + json.dumps(reply, default=str), file=sys.__stdout__)


if __name__ == "__main__":
    main()
