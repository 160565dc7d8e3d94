import importlib
import sys
from contextlib import suppress

sys.modules["spam"] = None  # As if it were not installed.
with suppress(SystemError):
    importlib.import_module("failed_import_ignored")
