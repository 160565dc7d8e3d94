"""Reads setup.cfg and pyproject.toml into the keywords that setup() takes."""

import ast
import configparser
import importlib
import os
import sys
import tomllib
from contextlib import suppress
from typing import Any

from _cextant_extension import Extension
from _cextant_remarks import ProjectError, not_understood

type Settings = dict[str, Any]

_ALIASES = {
    "home_page": "url",
    "summary": "description",
    "classifier": "classifiers",
    "platform": "platforms",
}
_LISTS = set("packages py_modules classifiers license_files scripts keywords platforms".split())
# The sections [options.*], each with what parts the items of a list that is on one line.
_SECTIONS = {
    "package_data": ",",
    "exclude_package_data": ",",
    "data_files": ",",
    "entry_points": ",",
    "extras_require": ";",
}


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
                    if found == name and value:
                        with suppress(ValueError):
                            return ast.literal_eval(value)
    sys.path += map(os.path.abspath, [folders.get("", "."), "src"])
    return getattr(importlib.import_module(module), name)


def _read_version(dotted: str, folders: dict[str, str]) -> object:
    value = _read_attribute(dotted, folders)
    return value() if callable(value) else value


def _read_classes(names: dict[str, str], folders: dict[str, str]) -> dict[str, object]:
    classes: dict[str, object] = {}
    for command, dotted in names.items():
        try:
            classes[command] = _read_attribute(dotted, folders)
        except Exception as error:
            not_understood(f"the command class {dotted}, which fails with {error!r}")
    return classes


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
    settings: Settings = {key.replace("-", "_").lower(): value for key, value in given.items()}
    for alias in settings.keys() & _ALIASES:
        settings[_ALIASES[alias]] = settings.pop(alias)
    for key in settings.keys() & {"package_dir", "project_urls", "cmdclass"}:
        settings[key] = _pairs(settings[key])
    folders = settings.get("package_dir", {})

    def expanded(value: Any) -> Any:
        if isinstance(value, str) and value.strip().startswith("file:"):
            return _read_files(_lines(value.strip()[5:])).strip() + "\n"
        is_attribute = isinstance(value, str) and value.startswith("attr:")
        return _read_version(value[5:], folders) if is_attribute else value

    settings = {key: expanded(value) for key, value in settings.items()}
    if isinstance(settings.get("version"), str):
        settings["version"] = settings["version"].strip()
    for key in settings.keys() & _LISTS:
        settings[key] = _lines(settings[key])
    if "install_requires" in settings:
        settings["install_requires"] = _lines(settings["install_requires"], ";")
    if "cmdclass" in settings:
        settings["cmdclass"] = _read_classes(settings["cmdclass"], folders)
    if settings.get("packages") in (["find:"], ["find_namespace:"]):
        find = {key: _lines(value) for key, value in section("options.packages.find").items()}
        settings["packages"] = {**find, "namespaces": settings["packages"] != ["find:"]}
    if "include_package_data" in settings:
        settings["include_package_data"] = parser.getboolean("options", "include_package_data")
    for key, separator in _SECTIONS.items():
        if entries := section(f"options.{key}"):
            settings[key] = {
                name: _lines(expanded(one), separator) for name, one in entries.items()
            }
    settings["options"] = {name: section(name) for name in parser.sections()}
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


def read_pyproject() -> dict[str, Any]:
    try:
        return tomllib.loads(
            read_text("pyproject.toml") if os.path.exists("pyproject.toml") else ""
        )
    except tomllib.TOMLDecodeError as error:
        raise ProjectError(f"pyproject.toml: {error}") from None


def _dynamic_value(key: str, source: dict[str, Any], folders: dict[str, str]) -> object:
    if key == "optional-dependencies":
        return {name: _dynamic_value("dependencies", one, folders) for name, one in source.items()}
    if "attr" in source:
        return _read_version(source["attr"], folders)
    text = _read_files(source["file"])
    if key == "readme":
        return {"text": text, "content-type": source.get("content-type", "text/x-rst")}
    if key == "entry-points":
        parser: Any = configparser.ConfigParser(interpolation=None, delimiters=("=",))
        parser.optionxform = str
        parser.read_string(text)
        return {group: dict(parser[group]) for group in parser.sections()}
    return _lines(f"{text}\n") if key in ("dependencies", "classifiers") else text.strip()


def from_pyproject() -> Settings:
    document = read_pyproject()
    project, tools = document.get("project", {}), document.get("tool", {})
    settings = _with_underscores(tools.get("setuptools", {}))
    folders = settings.get("package_dir", {})
    if "cmdclass" in settings:
        settings["cmdclass"] = _read_classes(settings["cmdclass"], folders)
    if "script_files" in settings:
        settings["scripts"] = settings.pop("script_files")
    if "setuptools_scm" in tools:
        settings["use_scm_version"] = tools["setuptools_scm"]
    settings["options"] = _with_underscores(tools.get("distutils", {}))
    for key, source in settings.pop("dynamic", {}).items():
        project[key] = _dynamic_value(key, source, folders)
    if isinstance(settings.get("packages"), dict):
        settings["packages"] = {"namespaces": True, **settings["packages"].get("find", {})}
    if project:
        settings.setdefault("include_package_data", True)
    tables = settings.get("ext_modules", [])
    if not all("name" in table and "sources" in table for table in tables):
        raise ProjectError("pyproject.toml: each of ext-modules needs a name and sources")
    settings["ext_modules"] = [Extension(**_with_underscores(table)) for table in tables]
    return {**settings, **_from_project_table(project)}
