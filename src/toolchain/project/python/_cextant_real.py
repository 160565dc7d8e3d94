"""Describes a project by having the real setuptools build it, with a compiler that only records."""

import email
import os
import sys
import sysconfig
import warnings
from glob import glob
from importlib import import_module
from importlib.util import find_spec
from typing import Any

import _cextant_compiler
import _cextant_cython
import _cextant_scm
import _cextant_writes
from _cextant_compiler import BUILD_FOLDER
from _cextant_declarations import read_pyproject, read_text
from _cextant_metadata import metadata_of
from _cextant_modules import make_up
from _cextant_packages import wheel_data
from _cextant_remarks import ProjectError, warn
from _cextant_requirements import requirement_fields
from _cextant_script import run_setup_script

_TOOLS = {
    "CC": "cc",
    "CXX": "c++",
    "LDSHARED": "cc -shared",
    "LDCXXSHARED": "c++ -shared",
    "AR": "ar",
    "ARFLAGS": "rcs",
}
_OUR_FIELDS = ("Metadata-Version", "Name", "Version", "Dynamic", "Requires-Dist", "Provides-Extra")
_LIB = os.path.join(BUILD_FOLDER, "lib")
_built: list[Any] = []


def _use_our_compiler() -> None:
    os.environ.update(_TOOLS)
    # Pyodide's own flags are those of the machine that built it.
    sysconfig.get_config_vars().update(_TOOLS, CFLAGS="", CCSHARED="", OPT="", LDFLAGS="")


def _supply_scm_version(distribution: Any, options: object) -> None:
    options = read_pyproject().get("tool", {}).get("setuptools_scm", options)
    if options is not None and not distribution.metadata.version:
        _cextant_scm.write_version_file(options)
        distribution.metadata.version = _cextant_scm.scm_version(options)


def _build_in_place_of_any_command(setuptools: Any) -> None:
    real, has_scm = setuptools.dist.Distribution, find_spec("setuptools_scm") is not None
    start, parse = real.__init__, real.parse_command_line
    if not has_scm:
        make_up("setuptools_scm".__eq__, lambda _, name: getattr(_cextant_scm, name))

    def __init__(self: Any, attrs: dict[str, Any] | None = None) -> None:
        attrs = dict(attrs or {})
        options = None if has_scm else attrs.pop("use_scm_version", None)
        start(self, attrs)
        if not has_scm:
            _supply_scm_version(self, options)

    def parse_command_line(self: Any) -> object:
        os.makedirs(BUILD_FOLDER, exist_ok=True)
        self.script_args = ["-q", "egg_info", "--egg-base", BUILD_FOLDER]
        self.script_args += ["build", "--build-base", BUILD_FOLDER, "--build-lib", _LIB, "--force"]
        # Threads would compile in parallel.
        for command, option in [
            ("build", "parallel"),
            ("build_ext", "parallel"),
            ("build_ext", "inplace"),
        ]:
            self.get_option_dict(command).pop(option, None)
        _built.append(self)
        return parse(self)

    real.__init__, real.parse_command_line = __init__, parse_command_line
    real.fetch_build_eggs = lambda *_: []


def _start_setuptools() -> Any:
    _use_our_compiler()
    # Its build_ext would take Cython's for its base, and compile there and then.
    modules: Any = sys.modules
    modules["Cython"] = None
    setuptools = import_module("setuptools")
    command = import_module("setuptools.command.build_ext").build_ext
    build = command.build_extension

    def build_extension(self: Any, ext: Any) -> None:
        vars(ext).update(vars(_cextant_cython.translated(ext)))
        build(self, ext)

    command.build_extension = build_extension
    del modules["Cython"]
    _cextant_cython.install()
    import_module("distutils.ccompiler").CCompiler.has_function = _cextant_compiler.has_function
    _build_in_place_of_any_command(setuptools)
    return setuptools


def _metadata(distribution: Any) -> dict[str, Any]:
    folder = distribution.get_command_obj("egg_info").egg_info
    message: Any = email.message_from_string(read_text(os.path.join(folder, "PKG-INFO")))
    entry_points = os.path.join(folder, "entry_points.txt")
    licences = {"license_files": message.get_all("License-File", [])}
    fields = [
        (k, v.replace("\n        ", "\n")) for k, v in message.items() if k not in _OUR_FIELDS
    ]
    return {
        **metadata_of(licences),
        "name": message["Name"] if distribution.metadata.name else "",
        "version": message["Version"] if distribution.metadata.version else "",
        # An older setuptools leaves the requirements out.
        "fields": [*fields, *requirement_fields(vars(distribution))],
        "readme": message.get_payload(),
        "entryPoints": read_text(entry_points) if os.path.exists(entry_points) else "",
    }


def _build() -> Any:
    setuptools = _start_setuptools()
    with warnings.catch_warnings(record=True, action="always") as caught:
        if os.path.exists("setup.py"):
            run_setup_script()
        else:
            sys.argv = ["setup.py"]
            setuptools.setup()
    for message in (str(each.message) for each in caught or []):
        if message.startswith("Unknown distribution option"):
            warn(f"setuptools ignores the setting {message.partition(': ')[2]}; supply its plugin")
    if not _built:
        raise ProjectError("setup.py never called setup()")
    return _built[0]


def describe(_: dict[str, Any]) -> dict[str, Any]:
    distribution = _build()
    names = sorted(glob("**", root_dir=_LIB, recursive=True, include_hidden=True))
    paths = {name: os.path.abspath(os.path.join(_LIB, name)) for name in names}
    files = {name: path for name, path in paths.items() if os.path.isfile(path)}
    modules = {name: path for name, path in files.items() if name.endswith(".so")}
    return {
        "metadata": _metadata(distribution),
        "extensions": [
            {"name": name.partition(".")[0].replace("/", "."), "sources": [], "link": [path]}
            for name, path in modules.items()
            if not os.path.getsize(path)
        ],
        "packageFiles": {
            name: _cextant_writes.original_of(path)
            for name, path in files.items()
            if name not in modules and not name.endswith(_cextant_compiler.SOURCES)
        },
        "wheelData": wheel_data(vars(distribution)),
    }
