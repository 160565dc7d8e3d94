"""Tells a failure that is Pyodide's doing from one that is the code's."""

import re
import sys
import traceback
from collections.abc import Iterator
from typing import NamedTuple

# The phrases by which the advice on a failed import is known again.
NATIVE = "is built for another platform"
NATIVE_IN_DISTRIBUTION = "has native code, which Pyodide has built"
NOT_IN_STANDARD_LIBRARY = "standard library has no"


class Limit(NamedTuple):
    kind: str
    reason: str


_THREADS = Limit("threads", "needs threads, which Pyodide lacks")
_SUBPROCESSES = Limit("subprocesses", "needs subprocesses, which Pyodide lacks")
# Going by the text also serves for unittest's loader, which keeps only that of a failed import.
_SIGNS = [
    (r"^RuntimeError: (?:can't start new thread|unable to start watchdog thread)", _THREADS),
    (r"^OSError: .*does not support processes", _SUBPROCESSES),
    (r"^ModuleNotFoundError: No module named '_(?:multiprocessing|posixshmem)'", _SUBPROCESSES),
    (r"^NotImplementedError: This Python build lacks multiprocessing", _SUBPROCESSES),
    (r"^AttributeError: module 'os' has no attribute 'fork", _SUBPROCESSES),
    (r"^OSError: \[Errno 52\].* \(os\.(?:fork|exec|posix_spawn)", _SUBPROCESSES),
]
_PACKAGE = re.compile(
    rf"^ModuleNotFoundError: No module named '(.+)'.*\n"
    rf"(.*(?:{NATIVE}|{NATIVE_IN_DISTRIBUTION}|{NOT_IN_STANDARD_LIBRARY}).*)",
    re.MULTILINE,
)


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    seen: list[BaseException] = []
    while error is not None and not any(error is other for other in seen):
        seen.append(error)
        yield error
        # An assertion that fails while something else is handled is still the code's failure.
        if isinstance(error, AssertionError):
            return
        only = error.exceptions if isinstance(error, BaseExceptionGroup) else ()
        error = only[0] if len(only) == 1 else error.__cause__ or error.__context__


def _text(error: BaseException) -> str:
    text = "".join(traceback.format_exception_only(error))
    if type(error) is OSError:
        # Such an error does not say which call is not implemented.
        lines = [frame.line or "" for frame in traceback.extract_tb(error.__traceback__)]
        if call := re.search(r"\bos\.\w+", "".join(lines[-1:])):
            return f"{text.rstrip()} ({call[0]})"
    return text


def limit_behind(error: BaseException | None) -> Limit | None:
    for cause in _causes(error):
        if isinstance(cause, AssertionError):
            continue
        if isinstance(cause, FileNotFoundError) and cause.filename == sys.executable:
            return _SUBPROCESSES
        text = _text(cause)
        for sign, limit in _SIGNS:
            if re.search(sign, text, re.MULTILINE):
                return limit
        if found := _PACKAGE.search(text):
            return Limit("packages", f"needs {found[1]}. {found[2]}")
    return None
