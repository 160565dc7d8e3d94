"""The Python half of the host: runs programs, and describes exceptions to TypeScript."""

import atexit
import gc
import linecache
import os
import random
import runpy
import sys
import warnings
from collections.abc import Callable
from contextlib import suppress
from importlib.machinery import SourceFileLoader
from importlib.util import decode_source, find_spec
from json import dumps, loads
from types import ModuleType
from typing import Any

import _cextant_bytecode
import _cextant_imports
import _cextant_loop
import _cextant_preloading
import _cextant_pytest
import _cextant_tally
import _cextant_unittest
from _cextant_errors import exit_status, format_error, without_host_frames

_NO_TESTS_RAN = 5
_modules_at_start: set[str] = set()


def prepare() -> None:
    """Runs before the start-up snapshot is taken."""
    _cextant_bytecode.install()
    _cextant_loop.install()
    _cextant_unittest.install()
    _cextant_imports.adapters["pytest"] = _cextant_pytest.adapt


def answer(name: str, request: str) -> str:
    return dumps(globals()[name](loads(request)))


def set_loader(load_library: Callable[[str], None]) -> None:
    _cextant_imports.load_library = load_library


def exchange_bytecode_with(exchange: Callable[..., bytes | None]) -> None:
    _cextant_bytecode.exchange = exchange


def decode_sources_with(decode: Callable[[bytes], bytes]) -> None:
    read = SourceFileLoader.get_data

    def get_data(self: SourceFileLoader, path: str) -> bytes:
        return decode(read(self, path)) if str(path).endswith(".py") else read(self, path)

    SourceFileLoader.get_data = get_data


def _search_path(settings: dict[str, Any]) -> list[str]:
    # As in Python, an installed backport does not hide the standard library's module.
    sites = [
        path for path in settings["path"] if path.endswith(("/site-packages", "/dist-packages"))
    ]
    others = [path for path in settings["path"] if path not in sites]
    return [settings["cwd"], *others, *filter(None, sys.path), *sites]


def import_pytest(settings: dict[str, Any]) -> dict[str, Any]:
    return _cextant_preloading.import_pytest(_search_path(settings))


def configure(settings: dict[str, Any]) -> None:
    os.chdir(settings["cwd"])
    os.environ.update(settings["env"])
    sys.path[:] = _search_path(settings)
    _cextant_preloading.resume()
    # Pyodide puts the path of the JavaScript that started it here.
    sys.executable = "/.cextant/python3"
    sys.dont_write_bytecode = True
    sys.excepthook = sys.__excepthook__
    # The snapshot would give every run the same numbers.
    random.seed()
    _cextant_imports.install(settings["extensions"], settings["distribution"])
    _modules_at_start.update(sys.modules.keys() - {"__main__"})
    # Collections then cost what the program made, not what start-up did.
    gc.freeze()
    # Not before, or the program's variables would be frozen too, and never destroyed.
    sys.modules["__main__"] = ModuleType("__main__")


def import_host_module(name: str) -> None:
    """Imports a file that has been put beside this one. It stays when a program ends."""
    sys.path.append(os.path.dirname(__file__))
    try:
        sys.path_importer_cache.pop(sys.path[-1], None)
        __import__(name)
    finally:
        sys.path.pop()
    _modules_at_start.add(name)


def seed_random(_: None) -> None:
    random.seed()


def describe(error: BaseException) -> str:
    kind = type(error)
    prefix = "" if kind.__module__ in ("builtins", "__main__") else f"{kind.__module__}."
    try:
        detail = str(error)
    except Exception:
        detail = "<str() failed>"
    facts = {"type": prefix + kind.__qualname__, "detail": detail, "traceback": format_error(error)}
    return dumps(facts)


def filter_warnings(options: list[str]) -> str | None:
    """Returns what is wrong with an option, if anything is."""
    private: Any = warnings
    for option in options:
        try:
            private._setoption(option)
        except private._OptionError as error:
            return str(error)
    return None


def _main() -> dict[str, Any]:
    return vars(sys.modules["__main__"])


def _execute(source: str | bytes, filename: str) -> None:
    code = compile(source, filename, "exec", dont_inherit=True)
    text = source if isinstance(source, str) else decode_source(source)
    linecache.cache[filename] = (len(text), None, text.splitlines(True), filename)
    exec(code, _main())


def evaluate(expression: str) -> object:
    return eval(compile(expression.strip(), "<eval>", "eval", dont_inherit=True), _main())


def run_code(request: dict[str, Any]) -> str | None:
    previous, sys.argv = sys.argv, ["-c", *request["args"]]
    try:
        if not request["warnings"]:
            return _execute(request["code"], "<code>")
        with warnings.catch_warnings():
            return filter_warnings(request["warnings"]) or _execute(request["code"], "<code>")
    finally:
        sys.argv = previous


def _start(program: dict[str, Any]) -> None:
    sys.argv = program["argv"]
    if "script" in program:
        sys.path[0] = os.path.dirname(program["script"])
        _main()["__file__"] = program["script"]
        _execute(program["source"].encode("latin-1"), program["script"])
    elif "module" in program:
        top = program["module"].partition(".")[0]
        if top and top not in sys.modules and find_spec(top) is None:
            sys.exit(f"No module named {top}. {_cextant_imports.advice_for_missing(top)}")
        private: Any = runpy
        private._run_module_as_main(program["module"])
    else:
        _execute(program["code"], "<code>")


def shut_down(_: None) -> None:
    """Drops what the program made, so that its objects' destructors run as they do at exit."""
    private: Any = atexit
    private._run_exitfuncs()
    for name in ("last_exc", "last_type", "last_value", "last_traceback"):
        sys.__dict__.pop(name, None)
    for name in reversed([name for name in sys.modules if name not in _modules_at_start]):
        # The standard library stays, since destructors may still need it.
        if not str(getattr(sys.modules[name], "__file__", "")).startswith("/lib/python"):
            del sys.modules[name]
    sys.modules["__main__"] = ModuleType("__main__")
    # A second pass takes what the first one's finalizers let go of.
    gc.collect()
    gc.collect()
    for name in ("stdout", "stderr"):
        # The program may have closed a stream, removed it, or put anything in its place.
        with suppress(Exception):
            getattr(sys, name).flush()


def _print_error(error: BaseException) -> None:
    text = format_error(error)
    with suppress(AttributeError, OSError, ValueError):
        sys.stderr.write(text)


def _report(error: BaseException) -> None:
    frames = without_host_frames(error.__traceback__)
    error.__traceback__ = frames
    if getattr(sys, "excepthook", sys.__excepthook__) is sys.__excepthook__:
        _print_error(error)
    else:
        sys.excepthook(type(error), error, frames)


def run_program(program: dict[str, Any]) -> int:
    status = 0
    try:
        try:
            _start(program)
        except SystemExit:
            raise
        except BaseException as error:
            status = 1
            _report(error)
    except SystemExit as request:
        status = exit_status(request)
    except BaseException as error:
        # The program's own hook failed; the first exception is this one's context.
        _print_error(error)
    return status or (_NO_TESTS_RAN if _cextant_tally.is_all_unable() else 0)


def account_of_tests(_: None) -> dict[str, Any]:
    return _cextant_tally.account()


def repl_push(entry: dict[str, Any]) -> dict[str, Any]:
    import _cextant_repl

    return _cextant_repl.push(entry["line"], entry["afresh"])
