"""The version that setuptools_scm gives with its usual settings."""

import os
import re
import subprocess
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from _cextant_declarations import read_text

UNKNOWN_VERSION = "0.0.0"
_VERSION_MODULE = (
    "__version__ = version = {version!r}\n__version_tuple__ = version_tuple = {version_tuple!r}\n"
    "__commit_id__ = commit_id = None\n"
)


def _from_git(options: Mapping[str, Any]) -> str | None:
    root = options.get("root", ".")
    if not os.path.exists(os.path.join(root, ".git")):
        return None
    described = ""
    with suppress(OSError):
        command = "git describe --tags --long --match *[0-9]*".split()
        described = subprocess.run(command, cwd=root, capture_output=True, text=True).stdout
    found = re.fullmatch(r"(?:[\w-]+-)?v?(\d[\w.]*?)(\d*)-(\d+)-(g\w+)\s*", described)
    if not found:
        return None
    tag, (distance, commit) = found[1] + found[2], found.group(3, 4)
    if distance == "0":
        return tag
    following = re.sub(r"\d+$", lambda last: str(int(last[0]) + 1), tag)
    local = "" if options.get("local_scheme") == "no-local-version" else f"+{commit}"
    return f"{following.partition('.dev')[0]}.dev{distance}{local}"


def scm_version(options: object) -> str | None:
    """`options` is None if the project does not use setuptools_scm."""
    if pretended := os.environ.get("SETUPTOOLS_SCM_PRETEND_VERSION"):
        return pretended
    text = read_text("PKG-INFO") if os.path.exists("PKG-INFO") else ""
    if found := re.search(r"^Version: (\S+)", text, re.MULTILINE):
        return found[1]
    if options is None:
        return None
    table = options if isinstance(options, Mapping) else {}
    return _from_git(table) or table.get("fallback_version")


def write_version_file(options: object) -> None:
    """Sources often include the header that setuptools_scm writes."""
    if not isinstance(options, Mapping):
        return
    path = options.get("write_to") or options.get("version_file")
    if not path:
        return
    version = scm_version(options) or UNKNOWN_VERSION
    usual = _VERSION_MODULE if str(path).endswith(".py") else "{version}"
    template = options.get("write_to_template") or options.get("version_file_template") or usual
    numbers = tuple(int(part) for part in re.findall(r"\d+", version)[:3])
    with open(path, "w", encoding="utf-8") as file:
        file.write(template.format(version=version, version_tuple=numbers))


def get_version(*_: object, **options: object) -> str:
    write_version_file(options)
    return scm_version(options) or UNKNOWN_VERSION
