"""Has the user's own Cython translate, in memory, and only what has changed since the last time."""

import io
import os
import re
import shutil
import sys
from contextlib import redirect_stderr
from glob import glob
from hashlib import sha256
from importlib import import_module
from importlib.machinery import PathFinder
from typing import Any

from _cextant_modules import make_up
from _cextant_remarks import AdviceError, warn

# Where the host puts what earlier readings made, each under its key.
_EARLIER = os.path.join(os.path.dirname(__file__), "earlier")
_MESSAGE = re.compile(r"^(warning: )?(\S.*?):(\d+):(\d+): (.*)$", re.MULTILINE)
_SUPPLY = (
    'run "pip install --target .deps cython" and add --path .deps, '
    "or activate a virtual environment that has it"
)

# The key of each C file that was made, by its path.
translations: dict[str, str] = {}
diagnostics: list[dict[str, Any]] = []


def is_supplied() -> bool:
    return PathFinder.find_spec("Cython") is not None


def _key_of(source: str, options: Any, *others: object) -> str:
    dependencies: Any = sys.modules["Cython.Build.Dependencies"]
    settings = vars(import_module("Cython.Compiler.Options"))
    plain = {k: v for k, v in settings.items() if k[:2] != "__" and isinstance(v, int | str | None)}
    given = {
        k: v for k, v in vars(options).items() if k not in ("output_file", "embedded_metadata")
    }
    # A set has another order each time, and an object another address.
    facts = re.sub(
        r" at 0x\w+", "", repr([plain, settings.get("_directive_defaults"), given, others])
    )
    digest = sha256(f"{dependencies.__file__} {sys.modules['Cython'].__version__} {facts}".encode())
    for path in sorted(dependencies.create_dependency_tree().all_dependencies(source)):
        with open(path, "rb") as file:
            digest.update(os.path.abspath(path).encode() + file.read())
    return digest.hexdigest()


def _take_messages(log: str) -> None:
    for warning, file, line, column, message in dict.fromkeys(_MESSAGE.findall(log)):
        if os.path.isfile(file):
            place = {"file": os.path.abspath(file), "line": int(line), "column": int(column) + 1}
            diagnostics.append(
                {"severity": "warning" if warning else "error", "message": message, **place}
            )


def _adapt(dependencies: Any) -> None:
    cythonize, translate = dependencies.cythonize, dependencies.cythonize_one

    def cythonize_here(modules: Any, *args: Any, **named: Any) -> Any:
        if "setuptools" in sys.modules:
            # Cython counts on the real one having imported this.
            import_module("setuptools.extension")
        # Its comments are how lines of C lead back to lines of Cython.
        directives = {**(named.get("compiler_directives") or {}), "emit_code_comments": True}
        ours = dict(force=True, nthreads=0, cache=False, annotate=False, emit_linenums=False)
        return cythonize(modules, *args, **{**named, **ours, "compiler_directives": directives})

    def translate_if_new(source: str, made: str, *args: Any, **named: Any) -> None:
        key = _key_of(source, args[2], source, made, args[4:6])
        translations[os.path.abspath(made)] = key
        if os.path.exists(os.path.join(_EARLIER, key)):
            shutil.copyfile(os.path.join(_EARLIER, key), made)
            return
        if os.path.exists(made):
            # Cython will not overwrite a file that it does not know for its own.
            os.remove(made)
        with redirect_stderr(io.StringIO()) as log:
            try:
                translate(source, made, *args, **named)
            finally:
                _take_messages(log.getvalue())

    dependencies.cythonize, dependencies.cythonize_one = cythonize_here, translate_if_new


def _without_cython(modules: Any, *_: object, **__: object) -> list[Any]:
    extension = import_module("setuptools").Extension
    extensions: list[Any] = []
    for module in modules if isinstance(modules, list | tuple) else [modules]:
        if not isinstance(module, str):
            extensions.append(module)
            continue
        for path in sorted(glob(module, recursive=True)) or [module]:
            name = os.path.splitext(path)[0].removeprefix("src/").replace("/", ".")
            extensions.append(extension(name, [path]))
    return extensions


def _stand_in(module: str, name: str) -> object:
    if name == "cythonize":
        return _without_cython
    if name in ("build_ext", "new_build_ext"):
        return import_module("setuptools.command.build_ext").build_ext
    raise AttributeError(f"{module}.{name} needs the real Cython; {_SUPPLY}")


def install() -> None:
    if is_supplied():
        import_module("_cextant_imports").adapters["Cython.Build.Dependencies"] = _adapt
    else:
        make_up(lambda name: name.partition(".")[0] == "Cython", _stand_in)


def _beside(path: str, *endings: str) -> str | None:
    return next(filter(os.path.exists, (os.path.splitext(path)[0] + one for one in endings)), None)


def _made_earlier(path: str) -> str:
    made = _beside(path, ".c", ".cpp")
    if not made:
        raise AdviceError(f"{os.path.relpath(path)} needs Cython: {_SUPPLY}")
    warn(f"Cython is not supplied, so {os.path.relpath(made)} is taken as it is")
    return made


def translated(extension: Any) -> Any:
    """The extension with C in place of its Cython. A C file that is listed may have yet to be made."""
    sources = [str(path) for path in extension.sources]
    sources = [path if os.path.exists(path) else _beside(path, ".pyx") or path for path in sources]
    listed = [path for path in sources if path.endswith(".pyx")]
    if not listed:
        return extension
    if not is_supplied():
        extension.sources = [_made_earlier(path) if path in listed else path for path in sources]
        return extension
    if any(str(path).endswith(".cpp") and not os.path.exists(path) for path in extension.sources):
        extension.language = "c++"
    extension.sources = sources
    return import_module("Cython.Build").cythonize(
        [extension],
        include_path=[
            ".",
            *(getattr(extension, "cython_include_dirs", None) or []),
            *extension.include_dirs,
        ],
        compiler_directives=getattr(extension, "cython_directives", None),
        compile_time_env=getattr(extension, "cython_compile_time_env", None),
    )[0]
