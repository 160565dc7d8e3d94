"""Describes a project from what it declares, and what its setup.py gives to the stand-in."""

import os
from glob import glob
from typing import Any

import _cextant_cython
import _cextant_setuptools
from _cextant_build_ext import describe_extension, run_build_ext
from _cextant_declarations import Settings, from_pyproject, from_setup_cfg
from _cextant_extension import Extension
from _cextant_metadata import metadata_of
from _cextant_packages import package_files, wheel_data
from _cextant_remarks import ProjectError
from _cextant_scm import write_version_file
from _cextant_script import run_setup_script
from _cextant_settings import joined, name_the_unknown


def _arguments_of_setup() -> Settings:
    run_setup_script()
    if not _cextant_setuptools.calls:
        raise ProjectError("setup.py never called setup()")
    return _cextant_setuptools.calls[0]


def _expand(patterns: list[str]) -> list[str]:
    paths: list[str] = []
    for pattern in patterns:
        found = [pattern] if os.path.exists(pattern) else sorted(glob(pattern, recursive=True))
        if not found:
            raise ProjectError(f"no file matches the source {pattern}")
        paths += found
    return paths


def _described(listed: Any) -> list[dict[str, Any]]:
    return [describe_extension(Extension(one["name"], _expand(one["sources"]))) for one in listed]


def describe(request: dict[str, Any]) -> dict[str, Any]:
    _cextant_setuptools.install()
    _cextant_cython.install()
    listed = request.get("extensions")
    if request.get("isBare"):
        return {
            "metadata": {},
            "extensions": _described(listed),
            "packageFiles": {},
            "wheelData": {},
        }
    given = _arguments_of_setup() if listed is None and os.path.exists("setup.py") else {}
    declared = from_pyproject()
    write_version_file(declared.get("use_scm_version"))
    settings = joined(from_setup_cfg(), given, declared)
    if listed is None:
        name_the_unknown(settings)
        extensions = run_build_ext(settings)
    else:
        extensions = _described(listed)
    os.chdir(request["root"])
    return {
        "metadata": metadata_of(settings),
        "extensions": extensions,
        "packageFiles": package_files(settings),
        "wheelData": wheel_data(settings),
    }
