"""Reads setup.cfg and pyproject.toml into the keywords that setup() takes."""

import ast
import configparser
import importlib
import os
import sys
import tomllib
from typing import Any

from _cextant_extension import Extension

type Settings = dict[str, Any]


class ProjectError(Exception):
    """Its message is all that the user needs to see."""


def read_text(path: str) -> str:
    """However it was saved, with lines that end in a line feed."""
    with open(path, "rb") as file:
        data = file.read()
    try:
        text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeDecodeError:
        text = data.decode("cp1252", "replace")
    return text.replace("\r\n", "\n")


def folder_of(parts: list[str], folders: dict[str, str]) -> str:
    """Where `package_dir` puts the package of this dotted name."""
    for length in range(len(parts), -1, -1):
        if (folder := folders.get(".".join(parts[:length]))) is not None:
            return os.path.abspath(os.path.join(folder, *parts[length:]))
    return os.path.abspath(os.path.join(".", *parts))


def _read_attribute(dotted: str, folders: dict[str, str]) -> object:
    """Prefers a literal to importing, since a package may need the extension that is not built."""
    module, _, name = dotted.strip().rpartition(".")
    stems = [folder_of(module.split("."), folders), os.path.join("src", *module.split("."))]
    paths = [stem + ending for stem in stems for ending in (".py", "/__init__.py")]
    for path in filter(os.path.isfile, paths):
        for node in ast.parse(read_text(path)).body:
            match node:
                case ast.Assign([ast.Name(found)], value) | ast.AnnAssign(
                    ast.Name(found), _, value
                ):
                    if found == name and isinstance(value, ast.Constant):
                        return value.value
    sys.path += map(os.path.abspath, [folders.get("", "."), "src"])
    return getattr(importlib.import_module(module), name)


def _read_files(paths: str | list[str]) -> str:
    return "\n".join(map(read_text, [paths] if isinstance(paths, str) else paths))


def _lines(text: str, separator: str = ",") -> list[str]:
    parts = text.splitlines() if "\n" in text else text.split(separator)
    return [part.strip() for part in parts if part.strip() and not part.strip().startswith("#")]


def _pairs(text: str) -> dict[str, str]:
    parts = (line.partition("=") for line in _lines(text))
    return {key.strip(): value.strip() for key, _, value in parts}


def from_setup_cfg() -> Settings:
    if not os.path.exists("setup.cfg"):
        return {}
    parser: Any = configparser.ConfigParser(interpolation=None)
    parser.optionxform = str
    parser.read_string(read_text("setup.cfg"), "setup.cfg")

    def section(name: str) -> dict[str, str]:
        return dict(parser[name]) if name in parser else {}

    given = {**section("metadata"), **section("options")}
    settings: Settings = {key.replace("-", "_"): value for key, value in given.items()}
    for key in settings.keys() & {"package_dir", "project_urls"}:
        settings[key] = _pairs(settings[key])
    for key, value in settings.items():
        if isinstance(value, str) and value.startswith("attr:"):
            settings[key] = _read_attribute(value[5:], settings.get("package_dir", {}))
        elif isinstance(value, str) and value.startswith("file:"):
            settings[key] = _read_files(_lines(value[5:]))
    for key in settings.keys() & {"packages", "py_modules", "classifiers", "license_files"}:
        settings[key] = _lines(settings[key])
    if settings.get("packages") in (["find:"], ["find_namespace:"]):
        find = {key: _lines(value) for key, value in section("options.packages.find").items()}
        settings["packages"] = {**find, "namespaces": settings["packages"] != ["find:"]}
    if "include_package_data" in settings:
        settings["include_package_data"] = parser.getboolean("options", "include_package_data")
    for key in ("package_data", "extras_require", "entry_points"):
        if entries := section(f"options.{key}"):
            settings[key] = {name: _lines(value) for name, value in entries.items()}
    return settings


def _from_project_table(project: dict[str, Any]) -> Settings:
    renamed = {
        "requires-python": "python_requires",
        "dependencies": "install_requires",
        "optional-dependencies": "extras_require",
        "urls": "project_urls",
        "license-files": "license_files",
        **{key: key for key in ("name", "version", "description", "keywords", "classifiers")},
    }
    settings: Settings = {new: project[old] for old, new in renamed.items() if old in project}
    match project.get("readme"):
        case (str(path) as readme) | ({"file": str(path)} as readme):
            kinds = {".md": "text/markdown", ".rst": "text/x-rst"}
            kind = None if isinstance(readme, str) else readme.get("content-type")
            settings["long_description"] = read_text(path) if os.path.exists(path) else ""
            settings["long_description_content_type"] = kind or kinds.get(os.path.splitext(path)[1])
        case {"text": text, **rest}:
            settings["long_description"] = text
            settings["long_description_content_type"] = rest.get("content-type")
    match project.get("license"):
        case str(expression):
            settings["license_expression"] = expression
        case {"text": text}:
            settings["license"] = text
        case {"file": path}:
            settings["license_files"] = [path]
    for role in ("author", "maintainer"):
        people = project.get(f"{role}s", [])
        if people:
            settings[role] = ", ".join(one["name"] for one in people if "email" not in one)
            settings[f"{role}_email"] = ", ".join(
                f"{one['name']} <{one['email']}>" if "name" in one else one["email"]
                for one in people
                if "email" in one
            )
    groups = {
        "console_scripts": project.get("scripts"),
        "gui_scripts": project.get("gui-scripts"),
        **project.get("entry-points", {}),
    }
    if any(groups.values()):
        settings["entry_points"] = {
            group: [f"{name} = {target}" for name, target in entries.items()]
            for group, entries in groups.items()
            if entries
        }
    return settings


def _with_underscores(table: dict[str, Any]) -> Settings:
    return {key.replace("-", "_"): value for key, value in table.items()}


def from_pyproject() -> Settings:
    if not os.path.exists("pyproject.toml"):
        return {}
    try:
        document = tomllib.loads(read_text("pyproject.toml"))
    except tomllib.TOMLDecodeError as error:
        raise ProjectError(f"pyproject.toml: {error}") from None
    project = document.get("project", {})
    settings = _with_underscores(document.get("tool", {}).get("setuptools", {}))
    settings.pop("cmdclass", None)
    if "setuptools_scm" in document.get("tool", {}):
        settings["use_scm_version"] = document["tool"]["setuptools_scm"]
    for key, source in settings.pop("dynamic", {}).items():
        if "attr" in source:
            project[key] = _read_attribute(source["attr"], settings.get("package_dir", {}))
        elif "file" in source:
            text = _read_files(source["file"])
            project[key] = {"text": text, **source} if key == "readme" else text.strip()
            if key == "readme":
                del project[key]["file"]
    if isinstance(settings.get("packages"), dict):
        settings["packages"] = {"namespaces": True, **settings["packages"].get("find", {})}
    if project:
        settings.setdefault("include_package_data", True)
    tables = settings.get("ext_modules", [])
    if not all("name" in table and "sources" in table for table in tables):
        raise ProjectError("pyproject.toml: each of ext-modules needs a name and sources")
    settings["ext_modules"] = [Extension(**_with_underscores(table)) for table in tables]
    return {**settings, **_from_project_table(project)}
