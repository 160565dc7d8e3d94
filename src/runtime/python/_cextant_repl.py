"""An interactive prompt that also says how each line changed the variables' reference counts."""

import code
import sys
from typing import Any

from _cextant_errors import exit_status, format_error

_IMMORTAL_FROM = 2**29


class _Console(code.InteractiveConsole):
    def showtraceback(self) -> None:
        error = sys.exception()
        assert error is not None
        # The first frame is the console's own. The traceback is not kept, as it would hold counts.
        error.__traceback__ = error.__traceback__ and error.__traceback__.tb_next
        self.write(format_error(error))


_console: _Console | None = None


def _counts(variables: dict[str, Any]) -> dict[str, tuple[int, int]]:
    """The identity and count of each mortal variable, less the reference that asking takes."""
    counts = {
        name: (id(variables[name]), sys.getrefcount(variables[name]) - 1)
        for name in variables
        if not name.startswith("__")
    }
    return {name: entry for name, entry in counts.items() if entry[1] < _IMMORTAL_FROM}


def _show(value: object) -> None:
    """Unlike the usual hook, keeps no reference in `_`, which would show as a change."""
    if value is not None:
        print(repr(value))


def push(line: str, afresh: bool) -> dict[str, Any]:
    global _console
    variables = vars(sys.modules["__main__"])
    if _console is None:
        _console = _Console(variables)
        sys.displayhook = _show
    if afresh:
        _console.resetbuffer()
    before = _counts(variables)
    try:
        more = _console.push(line)
    except KeyboardInterrupt:
        # It came while the console itself was at work.
        _console.resetbuffer()
        more = False
    except SystemExit as request:
        _console.resetbuffer()
        return {"more": False, "changes": [], "exitStatus": exit_status(request)}
    changes = [
        {"name": name, "before": before[name][1], "after": count}
        for name, (identity, count) in _counts(variables).items()
        if name in before and before[name][0] == identity and before[name][1] != count
    ]
    return {"more": more, "changes": changes}
