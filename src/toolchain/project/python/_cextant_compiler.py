"""Takes the commands that a project gives to its compiler. It records them, and builds nothing."""

import os
import re
from hashlib import sha256
from typing import Any

import _cextant_writes

NAME = re.compile(
    r"(?:[\w.]+-)*(?:cc|c\+\+|gcc|g\+\+|clang|clang\+\+|emcc|em\+\+|ar|ranlib)(?:-\d+)?"
)
SOURCES = (".c", ".cc", ".cpp", ".cxx", ".c++", ".C")
BUILD_FOLDER = ".cextant-build"
_LIBRARIES = {"-lc", "-lm", "-ldl", "-lrt", "-lpthread", "-lstdc++", "-lc++"}

commands: list[dict[str, Any]] = []
# The compilations of files that setup.py wrote itself, which is how it finds out what works.
trials: dict[str, dict[str, Any]] = {}
# Their keys, where an earlier reading has shown that they do not compile.
failing: set[str] = set()


def _is_a_failing_trial(source: str, words: list[str], cwd: str) -> bool:
    if not (_cextant_writes.was_written(source) and os.path.isfile(source)):
        return False
    with open(source, encoding="utf-8", errors="replace") as file:
        text = file.read()
    # Temporary names differ from one reading to the next.
    options = [word for word in words if word.startswith("-") and not word.startswith("-I")]
    key = sha256(repr([text, options]).encode()).hexdigest()
    trials[key] = {"key": key, "source": source, "text": text, "flags": words[1:], "cwd": cwd}
    return key in failing


def _output_of(words: list[str]) -> str | None:
    if "-o" in words[:-1]:
        return words[words.index("-o") + 1]
    return (
        next((word for word in words if word.endswith(".a")), None)
        if words[0].endswith("ar")
        else None
    )


def run(words: list[str], cwd: str) -> tuple[int, str]:
    """The exit status and the output."""
    if "--version" in words or "-dumpversion" in words:
        return 0, "clang version 21.0.0\n" if "--version" in words else "21.0.0\n"
    if "-dumpmachine" in words:
        return 0, "wasm32-unknown-emscripten\n"
    sources = [
        os.path.normpath(os.path.join(cwd, word)) for word in words if word.endswith(SOURCES)
    ]
    if any([_is_a_failing_trial(source, words, cwd) for source in sources]):
        return 1, ""
    is_program = "-c" not in words and "-shared" not in words
    if is_program and any(word.startswith("-l") and word not in _LIBRARIES for word in words):
        return 1, ""
    commands.append({"cwd": cwd, "words": words})
    if output := _output_of(words):
        path = os.path.normpath(os.path.join(cwd, output))
        os.makedirs(os.path.dirname(path), exist_ok=True)
        open(path, "ab").close()
        _cextant_writes.forget(path)
    return 0, ""


def has_function(_: object, name: str, *__: object, **___: object) -> bool:
    import ctypes

    return hasattr(ctypes.CDLL(None), name)
