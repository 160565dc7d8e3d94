import importlib

importlib.import_module("module_never_initialised")
