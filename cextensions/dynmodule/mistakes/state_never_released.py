import importlib
import sys

for _ in range(3):
    importlib.import_module("state_never_released")
    del sys.modules["state_never_released"]
