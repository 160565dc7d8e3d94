"""Turns the keywords of setup() into the fields of a wheel's metadata."""

import os
import re
from collections.abc import Iterable
from glob import glob
from typing import Any

from _cextant_declarations import Settings, read_text

_FIELDS = {
    "description": "Summary",
    "url": "Home-page",
    "author": "Author",
    "author_email": "Author-email",
    "maintainer": "Maintainer",
    "maintainer_email": "Maintainer-email",
    "license": "License",
    "license_expression": "License-Expression",
    "python_requires": "Requires-Python",
    "long_description_content_type": "Description-Content-Type",
}
_VERSION_MODULE = (
    "__version__ = version = {version!r}\n__version_tuple__ = version_tuple = {version_tuple!r}\n"
)
_USUAL_LICENCE_FILES = ["LICEN[CS]E*", "COPYING*", "NOTICE*", "AUTHORS*"]


def scm_version() -> str | None:
    """What setuptools_scm knows without running git."""
    if pretended := os.environ.get("SETUPTOOLS_SCM_PRETEND_VERSION"):
        return pretended
    text = read_text("PKG-INFO") if os.path.exists("PKG-INFO") else ""
    found = re.search(r"^Version: (\S+)", text, re.MULTILINE)
    return found[1] if found else None


def write_version_file(options: dict[str, Any]) -> None:
    """Sources often include the header that setuptools_scm writes."""
    path = options.get("write_to") or options.get("version_file")
    if not path:
        return
    version = scm_version() or "0.0.0"
    usual = _VERSION_MODULE if str(path).endswith(".py") else "{version}"
    template = options.get("write_to_template") or options.get("version_file_template") or usual
    numbers = tuple(int(part) for part in re.findall(r"\d+", version)[:3])
    with open(path, "w", encoding="utf-8") as file:
        file.write(template.format(version=version, version_tuple=numbers))


def _listed(value: str | Iterable[str]) -> list[str]:
    lines = value.splitlines() if isinstance(value, str) else map(str, value)
    return [line.strip() for line in lines if line.strip() and not line.strip().startswith("#")]


def _requirements(settings: Settings) -> list[tuple[str, str]]:
    fields = [("Requires-Dist", one) for one in _listed(settings.get("install_requires", []))]
    for key, requirements in settings.get("extras_require", {}).items():
        extra, _, condition = key.partition(":")
        if extra:
            fields.append(("Provides-Extra", extra))
        for requirement in _listed(requirements):
            needed, _, marker = requirement.partition(";")
            markers = [f"({part.strip()})" for part in (marker, condition) if part.strip()]
            markers += [f'extra == "{extra}"'] if extra else []
            fields.append(("Requires-Dist", f"{needed.strip()}; {' and '.join(markers)}"))
    return fields


def metadata_of(settings: Settings) -> dict[str, Any]:
    patterns = _listed(settings.get("license_files", _USUAL_LICENCE_FILES))
    licences = sorted({os.path.normpath(name) for pattern in patterns for name in glob(pattern)})
    licences = [
        name for name in licences if os.path.isfile(name) and not name.startswith(("/", "../"))
    ]
    keywords = ",".join(_listed(settings.get("keywords", [])))
    fields = [
        *((field, str(settings[key])) for key, field in _FIELDS.items() if settings.get(key)),
        *([("Keywords", keywords)] if keywords else []),
        *(("Project-URL", f"{k}, {url}") for k, url in settings.get("project_urls", {}).items()),
        *(("Classifier", one) for one in _listed(settings.get("classifiers", []))),
        *(("License-File", name) for name in licences),
        *_requirements(settings),
    ]
    entry_points = settings.get("entry_points", "")
    if not isinstance(entry_points, str):
        entry_points = "\n".join(
            "".join(f"{line}\n" for line in (f"[{group}]", *_listed(entries)))
            for group, entries in entry_points.items()
        )
    version = settings.get("version") or scm_version() or ""
    return {
        "name": str(settings.get("name", "")),
        "version": ".".join(map(str, version)) if isinstance(version, tuple) else str(version),
        "fields": fields,
        "readme": settings.get("long_description") or "",
        "entryPoints": entry_points,
        "licenseFiles": {name: os.path.abspath(name) for name in licences},
    }
