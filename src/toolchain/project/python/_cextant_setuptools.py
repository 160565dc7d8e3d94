"""Stands in for setuptools and distutils. It records, and builds nothing."""

import logging
import sysconfig
from importlib import import_module
from typing import Any

import _cextant_commands as commands
from _cextant_extension import Extension
from _cextant_modules import make_up
from _cextant_packages import find_namespace_packages, find_packages
from _cextant_remarks import not_understood
from _cextant_scm import get_version, write_version_file
from _cextant_versions import LooseVersion

# The arguments of each call of setup().
calls: list[dict[str, Any]] = []


def setup(**settings: Any) -> commands.Distribution:
    calls.append({key: value for key, value in settings.items() if value is not None})
    write_version_file(settings.get("use_scm_version"))
    return commands.Distribution(settings)


def strtobool(text: str) -> int:
    return int(text.lower() in ("y", "yes", "t", "true", "on", "1"))


# Every module of the stand-in offers all of these, which spares listing who re-exports what.
_NAMES: dict[str, Any] = {
    "__version__": "80.0.0",
    "__all__": ["setup", "Extension", "Command", "Distribution", "find_packages"],
    "setup": setup,
    "Extension": Extension,
    "_Extension": Extension,
    "Distribution": commands.Distribution,
    "Command": commands.Command,
    "find_packages": find_packages,
    "find_namespace_packages": find_namespace_packages,
    "CCompiler": commands.Compiler,
    "UnixCCompiler": commands.Compiler,
    "new_compiler": commands.Compiler,
    "get_default_compiler": lambda *_: "unix",
    "customize_compiler": lambda _: None,
    "get_config_var": sysconfig.get_config_var,
    "get_config_vars": sysconfig.get_config_vars,
    "get_python_inc": lambda *_, **__: sysconfig.get_path("include"),
    "get_python_lib": lambda *_, **__: sysconfig.get_path("purelib"),
    "get_platform": sysconfig.get_platform,
    "convert_path": lambda path: path,
    "strtobool": strtobool,
    "LooseVersion": LooseVersion,
    "get_version": get_version,
    "debug": logging.debug,
    "info": logging.info,
    "warn": logging.warning,
    "error": logging.error,
}
_PACKAGES = ("setuptools", "distutils", "setuptools_scm", "wheel")
_SUBMODULES = """
    _distutils bdist_wheel ccompiler cmd command core dist errors extension log sysconfig
    unixccompiler util version
""".split()
_errors: dict[str, type] = {"CompileError": commands.CompileError, "LinkError": commands.LinkError}


def _is_submodule(module: str, name: str) -> bool:
    return name in _SUBMODULES or (module.endswith(".command") and not name.startswith("_"))


def _attribute(module: str, name: str) -> object:
    if name in _NAMES:
        return _NAMES[name]
    if name.endswith("Error"):
        # setuptools.errors.ExecError is distutils.errors.DistutilsExecError.
        short = name.removeprefix("Distutils")
        if short in ("Error", "BaseError", "CCompilerError"):
            return commands.DistutilsError
        return _errors.setdefault(short, type(name, (commands.DistutilsError,), {}))
    if module.endswith(f".{name}"):
        return commands.build_ext if name == "build_ext" else commands.Command
    if _is_submodule(module, name):
        return import_module(f"{module}.{name}")
    if not name.startswith("__"):
        not_understood(f"{module}.{name}")
    raise AttributeError(f"Cextant's stand-in for {module} has no {name}")


def _exists(fullname: str) -> bool:
    module, _, name = fullname.rpartition(".")
    if fullname.partition(".")[0] not in _PACKAGES:
        return False
    if module and not _is_submodule(module, name):
        not_understood(fullname)
        return False
    return True


def install() -> None:
    make_up(_exists, _attribute)
