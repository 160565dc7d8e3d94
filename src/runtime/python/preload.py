"""Runs once, before the start-up snapshot is taken. What is imported here is free afterwards."""


def _preload() -> None:
    import sys

    sys.path.append("/.cextant/python")
    for name in ("_cextant_host", "_cextant_repl", "unittest", "weakref", "tempfile", "pkgutil"):
        __import__(name)
    sys.path.pop()
    sys.modules["_cextant_host"].prepare()


_preload()
del _preload, __doc__
