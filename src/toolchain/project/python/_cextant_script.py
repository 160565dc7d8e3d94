"""Runs setup.py."""

import os
import sys
from types import ModuleType

from _cextant_declarations import read_pyproject
from _cextant_remarks import ProjectError


def run_setup_script() -> None:
    path = os.path.abspath("setup.py")
    sys.argv = [path, "bdist_wheel"]
    if read_pyproject().get("build-system", {}).get("build-backend") == "setuptools.build_meta":
        # That back end keeps the project off the path, so an installed package hides a stale copy.
        sys.path.sort(key=lambda folder: os.path.abspath(folder) == os.getcwd())
    main = sys.modules["__main__"] = ModuleType("__main__")
    main.__file__ = path
    try:
        with open(path, "rb") as file:
            exec(compile(file.read(), path, "exec", dont_inherit=True), vars(main))
    except SystemExit as request:
        if request.code:
            raise ProjectError(f"setup.py exited: {request.code}") from None
    finally:
        os.chdir(os.path.dirname(path))
