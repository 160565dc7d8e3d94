"""Gives asyncio its own event loop back. Pyodide's cannot wait without switching stacks."""

import asyncio
import selectors
import sys
import time
import warnings
from typing import Any


class _Selector(selectors.SelectSelector):
    def select(self, timeout: float | None = None) -> list[tuple[selectors.SelectorKey, int]]:
        if self.get_map():
            return super().select(timeout)
        if timeout is None:
            raise RuntimeError(
                "the event loop waits, and Pyodide has no threads that could wake it"
            )
        if timeout > 0:
            time.sleep(timeout)
        return []


def install() -> None:
    """Runs before the start-up snapshot is taken."""
    web_loop: Any = sys.modules["pyodide.webloop"]
    private: Any = asyncio
    asyncio.run, time.sleep = web_loop._orig_run, web_loop._orig_sleep
    private._set_running_loop(None)
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        private.set_event_loop_policy(None)

    # The loop's pair of sockets is only for other threads and signals to wake it.
    loop: Any = private.selector_events.BaseSelectorEventLoop
    loop._ssock = loop._csock = None
    loop._make_self_pipe = loop._close_self_pipe = lambda self: None
    start = loop.__init__
    loop.__init__ = lambda self, selector=None: start(self, selector or _Selector())
