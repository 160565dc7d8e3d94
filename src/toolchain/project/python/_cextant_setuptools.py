"""Stands in for setuptools, distutils and their usual helpers. It records, and builds nothing."""

import logging
import os
import sys
import sysconfig
from collections.abc import Sequence
from importlib.machinery import ModuleSpec
from types import ModuleType, SimpleNamespace
from typing import Any

from _cextant_extension import Extension
from _cextant_metadata import scm_version, write_version_file
from _cextant_packages import find_namespace_packages, find_packages

# The arguments of each call of setup().
calls: list[dict[str, Any]] = []


def setup(**settings: Any) -> "Distribution":
    calls.append({key: value for key, value in settings.items() if value is not None})
    if isinstance(settings.get("use_scm_version"), dict):
        write_version_file(settings["use_scm_version"])
    return Distribution(settings)


class Distribution:
    def __init__(self, settings: dict[str, Any] | None = None) -> None:
        self.ext_modules: list[Extension] = []
        self.cmdclass: dict[str, type] = {}
        self.metadata = SimpleNamespace(**{"name": None, "version": None, **(settings or {})})
        vars(self).update(settings or {})

    def get_name(self) -> str:
        return self.metadata.name or "UNKNOWN"

    def get_version(self) -> str:
        return self.metadata.version or "0.0.0"

    def fetch_build_eggs(self, requirements: object) -> list[object]:
        return []


class Compiler:
    """Every probe succeeds, since nothing is compiled; flags that it cannot take are dropped."""

    compiler_type = "unix"

    def __init__(self, *_: object, **__: object) -> None:
        self.compiler, self.compiler_so, self.compiler_cxx = ["cc"], ["cc"], ["c++"]
        self.linker_so = ["cc"]
        self.src_extensions = [".c", ".cc", ".cpp", ".cxx"]
        self.include_dirs: list[str] = []
        self.library_dirs: list[str] = []
        self.macros: list[tuple[str, str | None]] = []

    def add_include_dir(self, folder: str) -> None:
        self.include_dirs.append(folder)

    def define_macro(self, name: str, value: str | None = None) -> None:
        self.macros.append((name, value))

    def compile(self, sources: Sequence[str], *_: object, **__: object) -> list[str]:
        return [f"{source}.o" for source in sources]

    def has_function(self, name: str, *_: object, **__: object) -> bool:
        import ctypes

        return hasattr(ctypes.CDLL(None), name)


class Command:
    user_options: list[object] = []
    boolean_options: list[str] = []
    sub_commands: list[object] = []

    def __init__(self, distribution: Distribution) -> None:
        self.distribution = distribution
        self.verbose = self.dry_run = self.force = False
        self.initialize_options()

    def _nothing(self, *_: object, **__: object) -> None:
        pass

    def initialize_options(self) -> None:
        pass

    def finalize_options(self) -> None:
        pass

    def run(self) -> None:
        pass

    announce = warn = run_command = set_undefined_options = ensure_finalized = _nothing


class build_ext(Command):
    def __init__(self, distribution: Distribution) -> None:
        self.extensions = distribution.ext_modules
        self.compiler = Compiler()
        self.include_dirs: list[str] = []
        self.library_dirs: list[str] = []
        self.libraries: list[str] = []
        self.define = self.undef = self.debug = self.inplace = self.parallel = None
        self.build_temp = self.build_lib = "/.cextant/build"
        self.plat_name = sysconfig.get_platform()
        self.built: list[Extension] = []
        super().__init__(distribution)

    def run(self) -> None:
        self.build_extensions()

    def check_extensions_list(self, extensions: object) -> None:
        pass

    def build_extensions(self) -> None:
        for extension in self.extensions:
            self.build_extension(extension)

    def build_extension(self, ext: Extension) -> None:
        self.built.append(ext)


class DistutilsError(Exception):
    pass


def cythonize(modules: Any, *_: object, **__: object) -> list[Extension]:
    """Cython is not run; a C file that it made earlier is used in its place."""
    listed = modules if isinstance(modules, list | tuple) else [modules]
    return [
        Extension(os.path.splitext(module)[0].removeprefix("src/").replace("/", "."), [module])
        if isinstance(module, str)
        else module
        for module in listed
    ]


def strtobool(text: str) -> int:
    return int(text.lower() in ("y", "yes", "t", "true", "on", "1"))


# Every module of the stand-in offers all of these, which spares listing who re-exports what.
_NAMES: dict[str, Any] = {
    "__version__": "80.0.0",
    "setup": setup,
    "Extension": Extension,
    "Distribution": Distribution,
    "Command": Command,
    "find_packages": find_packages,
    "find_namespace_packages": find_namespace_packages,
    "CCompiler": Compiler,
    "UnixCCompiler": Compiler,
    "new_compiler": Compiler,
    "get_default_compiler": lambda *_: "unix",
    "customize_compiler": lambda _: None,
    "get_config_var": sysconfig.get_config_var,
    "get_config_vars": sysconfig.get_config_vars,
    "get_python_inc": lambda *_, **__: sysconfig.get_path("include"),
    "get_python_lib": lambda *_, **__: sysconfig.get_path("purelib"),
    "get_platform": sysconfig.get_platform,
    "convert_path": lambda path: path,
    "strtobool": strtobool,
    "get_version": lambda *_, **__: scm_version() or "0.0.0",
    "cythonize": cythonize,
    "debug": logging.debug,
    "info": logging.info,
    "warn": logging.warning,
    "error": logging.error,
}
_PACKAGES = ("setuptools", "distutils", "setuptools_scm", "wheel", "Cython")
_SUBMODULES = "ccompiler command core dist errors extension log sysconfig util".split()
_errors: dict[str, type] = {}


def _attribute(module: str, name: str) -> object:
    if name in _NAMES:
        return _NAMES[name]
    if name.endswith("Error"):
        # setuptools.errors.ExecError is distutils.errors.DistutilsExecError.
        short = name.removeprefix("Distutils")
        if short in ("Error", "BaseError", "CCompilerError"):
            return DistutilsError
        return _errors.setdefault(short, type(name, (DistutilsError,), {}))
    if module.endswith(f".{name}") or (module, name) == ("Cython.Distutils", "build_ext"):
        return build_ext if name == "build_ext" else Command
    if name in _SUBMODULES or (module.endswith(".command") and not name.startswith("_")):
        __import__(f"{module}.{name}")
        return sys.modules[f"{module}.{name}"]
    raise AttributeError(f"Cextant's stand-in for {module} has no {name}")


class _StandIn:
    def find_spec(
        self, fullname: str, path: Sequence[str] | None, target: ModuleType | None = None, /
    ) -> ModuleSpec | None:
        loader: Any = self
        ours = fullname.partition(".")[0] in _PACKAGES
        return ModuleSpec(fullname, loader, is_package=True) if ours else None

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        vars(module).update(
            __getattr__=lambda name: _attribute(module.__name__, name),
            __all__=["setup", "Extension", "Command", "Distribution", "find_packages"],
        )


def install() -> None:
    sys.meta_path.insert(0, _StandIn())
