"""Lets imports take their bytecode from the host, which knows it by the whole of its source."""

import marshal
import sys
import zipimport
from collections.abc import Callable
from importlib.machinery import SourceFileLoader
from types import CodeType
from typing import Any

# Given a recipe and a source, it returns their bytecode or None. Given bytecode too, it keeps that.
exchange: Callable[..., bytes | None] | None = None


def _as_part_of_importlib[F: Callable[..., Any]](function: F) -> F:
    """Python leaves that module's frames out of tracebacks and of warnings' stack levels."""
    function.__code__ = function.__code__.replace(
        co_filename="<frozen importlib._bootstrap_external>"
    )
    return function


@_as_part_of_importlib
def _code(recipe: str, source: object, make: Callable[..., CodeType], *args: object) -> CodeType:
    if exchange is None or type(source) is not bytes:
        return make(*args)
    recipe = ascii(recipe)
    stored = exchange(recipe, source)
    if stored is None:
        stored = marshal.dumps(make(*args))
        exchange(recipe, source, stored)
    # New code takes this way too, so that its constants are shared alike in each run.
    return marshal.loads(stored)


def install() -> None:
    loader: Any = SourceFileLoader
    archives: Any = zipimport
    from_file, from_archive = loader.source_to_code, archives._compile_source

    @_as_part_of_importlib
    def source_to_code(self: object, data: object, path: str, *args: Any, **named: Any) -> CodeType:
        if args or named:
            return from_file(self, data, path, *args, **named)
        return _code(f"file {path}", data, from_file, self, data, path)

    @_as_part_of_importlib
    def compile_source(path: str, source: bytes) -> CodeType:
        return _code(f"archive {path}", source, from_archive, path, source)

    loader.source_to_code, archives._compile_source = source_to_code, compile_source


def include_rewritten_assertions(version: str) -> None:
    rewriter: Any = sys.modules.get("_pytest.assertion.rewrite")
    if not hasattr(rewriter, "_rewrite_test"):
        return
    rewrite = rewriter._rewrite_test

    def rewrite_test(path: Any, config: Any) -> tuple[object, CodeType]:
        __tracebackhide__ = True
        recipe = f"pytest {version} {config.getini('enable_assertion_pass_hook')} {path}"
        return path.stat(), _code(recipe, path.read_bytes(), lambda: rewrite(path, config)[1])

    rewriter._rewrite_test = rewrite_test
