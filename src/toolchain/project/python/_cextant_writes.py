"""Notes the files that are written while a project is read. None of them reaches the disk."""

import base64
import os
import sys
from typing import Any

# Each file that was written, with the file that was opened for reading just before it.
_written: dict[str, str] = {}
_last_read = ""


def _hook(event: str, arguments: tuple[Any, ...]) -> None:
    global _last_read
    if event == "os.rename":
        _written[os.path.abspath(os.fsdecode(arguments[1]))] = ""
    elif event == "open" and not isinstance(arguments[0], int):
        path = os.path.abspath(os.fsdecode(arguments[0]))
        if arguments[2] & (os.O_WRONLY | os.O_RDWR):
            _written[path] = _last_read
        else:
            _last_read = path


def watch() -> None:
    sys.addaudithook(_hook)


def _read(path: str) -> bytes | None:
    try:
        with open(path, "rb") as file:
            return file.read()
    except OSError:
        return None


def was_written(path: str) -> bool:
    return path in _written


def original_of(path: str) -> str:
    """The file that this is a mere copy of, or else itself."""
    source = _written.get(path)
    if not source or source == path or _read(source) != _read(path):
        return path
    del _written[path]
    return source


def forget(path: str) -> None:
    _written.pop(path, None)


def contents_under(root: str) -> dict[str, str]:
    """In base64."""
    paths = [path for path in sorted(_written) if path.startswith(os.path.join(root, ""))]
    contents = {path: _read(path) for path in paths}
    return {
        path: base64.b64encode(data).decode() for path, data in contents.items() if data is not None
    }
