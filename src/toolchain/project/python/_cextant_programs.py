"""Pyodide has no subprocesses. These answer for the programs that a setup.py usually runs."""

import errno
import io
import json
import os
import re
import runpy
import shlex
import shutil
import subprocess
import sys
import traceback
from collections.abc import Callable
from contextlib import chdir, redirect_stderr, redirect_stdout
from types import GenericAlias
from typing import Any, Self

import _cextant_compiler
from _cextant_remarks import warn

type Outcome = tuple[int, str, str]

# The host puts its own in this one's place. It takes and gives JSON.
ask_git: Callable[[str], str] | None = None
_NOT_FOUND = 127
_REDIRECTION = re.compile(r"\s2>\s*(?:&1|/dev/null|nul)\b", re.IGNORECASE)


def _run_python(words: list[str], cwd: str) -> Outcome:
    """In this interpreter, which is near enough for a script that writes a source file."""
    while words[:1] in (["-u"], ["-B"], ["-E"], ["-I"], ["-s"], ["-S"]):
        words = words[1:]
    output, errors, status = io.StringIO(), io.StringIO(), 0
    before = sys.argv, sys.path[:]
    try:
        with chdir(cwd), redirect_stdout(output), redirect_stderr(errors):
            match words:
                case ["-c", code, *rest]:
                    sys.argv, sys.path[0] = ["-c", *rest], cwd
                    exec(code, {"__name__": "__main__"})
                case ["-m", module, *rest]:
                    sys.argv, sys.path[0] = [module, *rest], cwd
                    runpy.run_module(module, run_name="__main__", alter_sys=True)
                case _:
                    sys.argv, sys.path[0] = words, os.path.dirname(os.path.abspath(words[0]))
                    runpy.run_path(words[0], run_name="__main__")
    except SystemExit as request:
        status = request.code if isinstance(request.code, int) else int(request.code is not None)
    except Exception as error:
        status = 1
        errors.writelines(traceback.format_exception_only(error))
    finally:
        sys.argv, sys.path[:] = before
    return status, output.getvalue(), errors.getvalue()


def _run(words: list[str], cwd: str) -> Outcome | None:
    """Nothing if there is no such program."""
    name = os.path.basename(words[0]).removesuffix(".exe")
    if name == "git" and ask_git:
        answer = json.loads(ask_git(json.dumps({"args": words[1:], "cwd": cwd})))
        return answer and (answer["status"], answer["stdout"], answer["stderr"])
    if name == "uname":
        return (
            0,
            f"{os.uname().machine if words[1:] in (['-m'], ['-p']) else os.uname().sysname}\n",
            "",
        )
    if _cextant_compiler.NAME.fullmatch(name):
        return *_cextant_compiler.run(words, cwd), ""
    if re.fullmatch(r"python[\d.]*", name) or name.endswith(".py"):
        return _run_python(words if name.endswith(".py") else words[1:], cwd)
    warn(f"setup.py was told that {name} is not installed, since Cextant cannot run it")
    return None


def _run_in_shell(command: str, cwd: str) -> Outcome:
    lexer = shlex.shlex(_REDIRECTION.sub("", command), posix=True, punctuation_chars=True)
    lexer.whitespace_split = True
    words = list(lexer)
    if any(word and not word.strip("|&;<>()") for word in words):
        warn(f"setup.py was told that this failed, since Cextant has no shell: {command}")
        words = []
    return (_run(words, cwd) if words else None) or (_NOT_FOUND, "", "not found\n")


class Popen:
    """The program has ended by the time that this is made."""

    __class_getitem__ = classmethod(GenericAlias)
    pid = 0

    def __init__(self, args: Any, *ordered: Any, **named: Any) -> None:
        named.update(zip(("bufsize", "executable", "stdin", "stdout", "stderr"), ordered))
        given = [args] if isinstance(args, str | bytes | os.PathLike) else args
        words = [os.fsdecode(word) for word in given]
        cwd = os.path.abspath(named.get("cwd") or ".")
        outcome = _run_in_shell(words[0], cwd) if named.get("shell") else _run(words, cwd)
        if outcome is None:
            raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), words[0])
        self.args = args
        self.returncode, output, errors = outcome
        self._is_text = any(map(named.get, ("text", "universal_newlines", "encoding", "errors")))
        if named.get("stderr") == subprocess.STDOUT:
            output += errors
        self.stdin = self._deliver("", named.get("stdin") == subprocess.PIPE and subprocess.PIPE)
        self.stdout = self._deliver(output, named.get("stdout"))
        self.stderr = self._deliver(errors, named.get("stderr") or sys.stderr)

    def _deliver(self, text: str, target: Any) -> io.StringIO | io.BytesIO | None:
        if target == subprocess.PIPE:
            return io.StringIO(text) if self._is_text else io.BytesIO(text.encode())
        if isinstance(target, io.TextIOBase):
            target.write(text)
        elif hasattr(target, "write"):
            target.write(text.encode())
        return None

    def communicate(self, *_: object, **__: object) -> tuple[object, object]:
        return self.stdout and self.stdout.read(), self.stderr and self.stderr.read()

    def wait(self, timeout: object = None) -> int:
        return self.returncode

    poll = kill = terminate = wait

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        pass


def install() -> None:
    which = shutil.which

    def find(name: Any, *args: Any, **named: Any) -> str | None:
        is_known = name == "git" or _cextant_compiler.NAME.fullmatch(str(name))
        return str(name) if is_known else which(name, *args, **named)

    for module, name, replacement in [
        (subprocess, "Popen", Popen),
        (os, "system", lambda command: Popen(command, shell=True).returncode << 8),
        (shutil, "which", find),
    ]:
        setattr(module, name, replacement)
