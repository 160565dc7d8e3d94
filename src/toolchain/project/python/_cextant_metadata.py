"""Turns the keywords of setup() into the fields of a wheel's metadata."""

import os
from glob import glob
from typing import Any

from _cextant_declarations import Settings
from _cextant_requirements import listed, requirement_fields
from _cextant_scm import scm_version

_FIELDS = {
    "description": "Summary",
    "url": "Home-page",
    "download_url": "Download-URL",
    "author": "Author",
    "author_email": "Author-email",
    "maintainer": "Maintainer",
    "maintainer_email": "Maintainer-email",
    "license": "License",
    "license_expression": "License-Expression",
    "python_requires": "Requires-Python",
    "long_description_content_type": "Description-Content-Type",
}
_USUAL_LICENCE_FILES = ["LICEN[CS]E*", "COPYING*", "NOTICE*", "AUTHORS*"]


def metadata_of(settings: Settings) -> dict[str, Any]:
    given = settings.get("license_files", settings.get("license_file"))
    patterns = listed(_USUAL_LICENCE_FILES if given is None else given)
    licences = sorted({os.path.normpath(name) for pattern in patterns for name in glob(pattern)})
    licences = [
        name for name in licences if os.path.isfile(name) and not name.startswith(("/", "../"))
    ]
    keywords = ",".join(listed(settings.get("keywords") or []))
    fields = [
        *((field, str(settings[key])) for key, field in _FIELDS.items() if settings.get(key)),
        *([("Keywords", keywords)] if keywords else []),
        *(
            ("Project-URL", f"{k}, {url}")
            for k, url in (settings.get("project_urls") or {}).items()
        ),
        *(("Platform", one) for one in listed(settings.get("platforms") or [])),
        *(("Classifier", one) for one in listed(settings.get("classifiers", []))),
        *(("License-File", name) for name in licences),
        *requirement_fields(settings),
    ]
    entry_points = settings.get("entry_points") or ""
    if not isinstance(entry_points, str):
        entry_points = "\n".join(
            "".join(f"{line}\n" for line in (f"[{group}]", *listed(entries)))
            for group, entries in entry_points.items()
        )
    version = settings.get("version") or scm_version(settings.get("use_scm_version")) or ""
    return {
        "name": str(settings.get("name", "")),
        "version": ".".join(map(str, version))
        if isinstance(version, tuple | list)
        else str(version),
        "fields": fields,
        "readme": settings.get("long_description") or "",
        "entryPoints": entry_points,
        "licenseFiles": {name: os.path.abspath(name) for name in licences},
    }
