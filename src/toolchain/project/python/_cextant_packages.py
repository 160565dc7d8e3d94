"""Finds a project's Python packages, and the files that a wheel of them holds."""

import os
from collections.abc import Iterable, Iterator
from fnmatch import fnmatchcase
from glob import glob
from pathlib import PurePosixPath

from _cextant_declarations import Settings, folder_of, read_text
from _cextant_remarks import ProjectError

# What setuptools passes over when it has to guess.
_NOT_SHIPPED = frozenset(
    "bench benchmark benchmarks bin build ci conftest dist doc docs env example examples noxfile "
    "scripts setup tasks test tests tools venv".split()
)
_BUILT = (".pyc", ".so", ".pyd", ".dylib", ".o")
_SOURCES = (".c", ".cc", ".cpp", ".cxx")


def _subpackages(folder: str, prefix: str, namespaces: bool) -> Iterator[str]:
    for name in sorted(os.listdir(folder)):
        path = os.path.join(folder, name)
        if "." in name or name == "__pycache__" or not os.path.isdir(path):
            continue
        if namespaces or os.path.isfile(os.path.join(path, "__init__.py")):
            if name != "node_modules" and not os.path.exists(os.path.join(path, "pyvenv.cfg")):
                yield prefix + name
                yield from _subpackages(path, f"{prefix}{name}.", namespaces)


def find_packages(
    where: str = ".",
    exclude: Iterable[str] = (),
    include: Iterable[str] = ("*",),
    namespaces: bool = False,
) -> list[str]:
    return [
        name
        for name in (_subpackages(where, "", namespaces) if os.path.isdir(where) else ())
        if any(fnmatchcase(name, pattern) for pattern in include)
        and not any(fnmatchcase(name, pattern) for pattern in exclude)
    ]


def find_namespace_packages(
    where: str = ".", exclude: Iterable[str] = (), include: Iterable[str] = ("*",)
) -> list[str]:
    return find_packages(where, exclude, include, namespaces=True)


def _layout(settings: Settings) -> tuple[list[str], list[str], dict[str, str]]:
    """The packages, the lone modules, and the folders that they are in."""
    folders = dict(settings.get("package_dir", {}))
    packages, modules = settings.get("packages"), settings.get("py_modules")
    if isinstance(packages, dict):
        find, packages = dict(packages), []
        for where in find.pop("where", [folders.get("", ".")]):
            found = find_packages(where, **find)
            packages += found
            for top in {name.partition(".")[0] for name in found}:
                folders.setdefault(top, os.path.join(where, top))
    elif packages is None and modules is None:
        where = folders.setdefault("", "src" if os.path.isdir("src") else ".")
        flat = os.path.normpath(where) == "."
        found = find_packages(where, namespaces=not flat)
        packages = [name for name in found if not flat or name.split(".")[0] not in _NOT_SHIPPED]
        packages += filter(None, folders)
        stems = [name[:-3] for name in sorted(glob("*.py", root_dir=where))]
        # Loose scripts beside a setup.py are rarely meant to be installed.
        modules = [stem for stem in stems if not flat or stem == settings.get("name")]
    return list(packages or []), list(modules or []), folders


def _manifest_rules() -> list[tuple[bool, str]]:
    """MANIFEST.in as patterns, each with whether it adds or removes."""
    rules: list[tuple[bool, str]] = []
    for line in read_text("MANIFEST.in").splitlines() if os.path.exists("MANIFEST.in") else []:
        match line.partition("#")[0].split():
            case ["include" | "exclude" as verb, *patterns]:
                pass
            case ["global-include" | "global-exclude" as verb, *names]:
                patterns = [f"**/{name}" for name in names]
            case ["recursive-include" | "recursive-exclude" as verb, folder, *names]:
                patterns = [f"{folder}/**/{name}" for name in names]
            case ["graft" | "prune" as verb, folder]:
                patterns = [f"{folder}/**"]
            case _:
                continue
        rules += [(verb.endswith(("include", "graft")), pattern) for pattern in patterns]
    return rules


def _in_manifest(path: str, rules: list[tuple[bool, str]]) -> bool:
    relative = PurePosixPath(os.path.relpath(path))
    return next((adds for adds, pattern in reversed(rules) if relative.full_match(pattern)), False)


def _matching(folder: str, patterns: Iterable[str]) -> set[str]:
    names = (
        name for pattern in patterns for name in glob(pattern, root_dir=folder, recursive=True)
    )
    files = (name for name in names if os.path.isfile(os.path.join(folder, name)))
    return {os.path.normpath(name) for name in files if not name.endswith(_BUILT)}


def package_files(settings: Settings) -> dict[str, str]:
    """The path of each file, by its name in a wheel."""
    packages, modules, folders = _layout(settings)
    rules = _manifest_rules() if settings.get("include_package_data") else []

    def patterns(key: str, package: str) -> list[str]:
        return [
            one for name in ("", "*", package) for one in (settings.get(key) or {}).get(name, [])
        ]

    files: dict[str, str] = {}
    for package in packages:
        parts = package.replace("/", ".").split(".")
        folder = folder_of(parts, folders)
        names = _matching(folder, ["*.py", "*.pyi", "py.typed", *patterns("package_data", package)])
        for name in _matching(folder, ["**"] if rules else []):
            if _in_manifest(os.path.join(folder, name), rules) and not name.endswith(_SOURCES):
                names.add(name)
        for name in sorted(names - _matching(folder, patterns("exclude_package_data", package))):
            if not name.startswith("../"):
                files["/".join([*parts, name])] = os.path.join(folder, name)
    for module in modules:
        *parts, last = module.split(".")
        path = os.path.join(folder_of(parts, folders), f"{last}.py")
        if os.path.isfile(path):
            files["/".join([*parts, f"{last}.py"])] = path
    return files


def wheel_data(settings: Settings) -> dict[str, str]:
    """The path of each script and data file, by its name in a wheel's .data folder."""
    files = {f"scripts/{os.path.basename(path)}": path for path in settings.get("scripts") or []}
    given = settings.get("data_files") or []
    for entry in given.items() if isinstance(given, dict) else given:
        folder, patterns = ("", [entry]) if isinstance(entry, str) else entry
        for path in (path for one in patterns for path in sorted(glob(str(one))) or [one]):
            inside = os.path.normpath(os.path.join("/", folder, os.path.basename(path)))
            files[f"data/{inside.lstrip('/')}"] = path
    return {name: os.path.abspath(path) for name, path in files.items()}


def listed_package_files(entries: list[str]) -> dict[str, str]:
    """The same for Cextant's own `packages`: each folder whole, but for C sources and binaries."""
    files: dict[str, str] = {}
    for entry in entries:
        path = os.path.abspath(entry)
        top = os.path.basename(path)
        if os.path.isfile(path):
            files[top] = path
        elif not os.path.isdir(path):
            raise ProjectError(f"packages: {entry} is neither a folder nor a file")
        for name in sorted(_matching(path, ["**"])):
            if not name.endswith(_SOURCES):
                files[f"{top}/{name}"] = os.path.join(path, name)
    return files
