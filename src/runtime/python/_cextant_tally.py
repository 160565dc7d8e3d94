"""What a program's test runners did, for the report."""

from collections import Counter
from typing import Any

from _cextant_limits import Limit

_outcomes: Counter[str] = Counter()
_limits: Counter[Limit] = Counter()
_notes: list[str] = []
_has_started = False


def start() -> None:
    global _has_started
    _has_started = True


def count(outcome: str, times: int = 1) -> None:
    """`outcome` is "passed", "failed" or "skipped"; or "broken", for what failed before a test."""
    _outcomes[outcome] += times


def count_unable(limit: Limit) -> None:
    _limits[limit] += 1


def note(message: str) -> None:
    if message not in _notes:
        _notes.append(message)


def is_all_unable() -> bool:
    return bool(_limits) and not _outcomes["passed"] + _outcomes["failed"]


def account() -> dict[str, Any]:
    if not _has_started:
        return {"notes": _notes}
    tests = {name: _outcomes[name] for name in ("passed", "failed", "broken", "skipped")}
    unable = [{**limit._asdict(), "count": times} for limit, times in _limits.items()]
    return {"notes": _notes, "tests": {**tests, "unable": unable}}
