"""The stand-ins for setuptools' distribution, compiler and commands."""

import os
import sysconfig
from collections.abc import Iterable, Sequence
from types import SimpleNamespace
from typing import Any

import _cextant_compiler
from _cextant_extension import Extension
from _cextant_remarks import not_understood


class DistutilsError(Exception):
    pass


class CompileError(DistutilsError):
    pass


class LinkError(DistutilsError):
    pass


def macro_flags(macros: Iterable[Sequence[object]]) -> list[str]:
    # One item undefines, and a value of None defines without one.
    return [
        f"-U{name}" if not value else f"-D{name}" if value[0] is None else f"-D{name}={value[0]}"
        for name, *value in macros
    ]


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
    compiler_type = "unix"
    has_function = _cextant_compiler.has_function

    def __init__(self, *_: object, **__: object) -> None:
        self.compiler, self.compiler_so, self.compiler_cxx = ["cc"], ["cc"], ["c++"]
        self.linker_so = ["cc"]
        self.src_extensions = list(_cextant_compiler.SOURCES)
        self.include_dirs: list[str] = []
        self.library_dirs: list[str] = []
        self.macros: list[tuple[str, str | None]] = []

    def add_include_dir(self, folder: str) -> None:
        self.include_dirs.append(folder)

    def define_macro(self, name: str, value: str | None = None) -> None:
        self.macros.append((name, value))

    def compile(self, sources: Sequence[str], *ordered: Any, **named: Any) -> list[str]:
        names = "output_dir macros include_dirs debug extra_preargs extra_postargs".split()
        named = {key: value or [] for key, value in [*zip(names, ordered), *named.items()]}
        flags = [
            *named.get("extra_preargs", []),
            *macro_flags([*named.get("macros", []), *self.macros]),
            *(f"-I{folder}" for folder in [*named.get("include_dirs", []), *self.include_dirs]),
            *named.get("extra_postargs", []),
        ]
        for source in map(str, sources):
            words = ["cc", *map(str, flags), "-c", source, "-o", f"{source}.o"]
            if _cextant_compiler.run(words, os.getcwd())[0]:
                raise CompileError(f"{source} does not compile")
        return [f"{source}.o" for source in sources]

    def link_executable(self, _: object, __: object, *ordered: Any, **named: Any) -> None:
        libraries = named.get("libraries") or (ordered[1:] and ordered[1]) or []
        if _cextant_compiler.run(["cc", *(f"-l{name}" for name in libraries)], os.getcwd())[0]:
            raise LinkError(f"there is no library {libraries[0]}")

    def __getattr__(self, name: str) -> Any:
        if not name.startswith("__"):
            not_understood(f"the compiler's {name}")
        raise AttributeError(f"Cextant's stand-in for the compiler has no {name}")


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

    def ensure_finalized(self) -> None:
        self.finalize_options()

    def run(self) -> None:
        pass

    def run_command(self, command: str) -> None:
        if command != "build_clib":
            not_understood(f"the command {command}, which build_ext runs")

    announce = warn = set_undefined_options = _nothing


class build_ext(Command):
    def __init__(self, distribution: Distribution) -> None:
        self.extensions = distribution.ext_modules
        self.compiler = Compiler()
        # An option is text until it is finalised.
        self.include_dirs: Any = []
        self.define: Any = None
        self.undef: Any = None
        self.library_dirs: list[str] = []
        self.libraries: list[str] = []
        self.debug = self.inplace = self.parallel = None
        self.build_temp = os.path.join(_cextant_compiler.BUILD_FOLDER, "temp")
        self.build_lib = os.path.join(_cextant_compiler.BUILD_FOLDER, "lib")
        self.plat_name = sysconfig.get_platform()
        self.built: list[Extension] = []
        super().__init__(distribution)

    def finalize_options(self) -> None:
        self.include_dirs = self.include_dirs or []
        if isinstance(self.include_dirs, str):
            self.include_dirs = self.include_dirs.split(os.pathsep)
        if isinstance(self.define, str):
            self.define = [(name.strip(), "1") for name in self.define.split(",") if name.strip()]
        if isinstance(self.undef, str):
            self.undef = self.undef.replace(",", " ").split()

    def run(self) -> None:
        self.build_extensions()

    def check_extensions_list(self, extensions: object) -> None:
        pass

    def build_extensions(self) -> None:
        for extension in self.extensions:
            self.build_extension(extension)

    def build_extension(self, ext: Extension) -> None:
        self.built.append(ext)
