"""Leaves out the pytest plugins that cannot work here, and what the configuration says of them."""

import os
import sys
from importlib import import_module
from typing import Any

import _cextant_absent_plugins as absent
from _cextant_limits import limit_behind
from _cextant_tally import note


def _leave_out(name: str, reason: str) -> None:
    note(f"the pytest plugin {name} is left out: {reason}")


def _reason_for(error: BaseException) -> str:
    limit = limit_behind(error)
    first_line = str(error).strip().partition("\n")[0]
    return f"it {limit.reason}" if limit else f"it fails with {type(error).__name__}: {first_line}"


def _has_native_code(distribution: Any) -> bool:
    paths = (row.partition(",")[0] for row in (distribution.read_text("RECORD") or "").splitlines())
    binaries = (path for path in paths if path.endswith((".so", ".pyd", ".dylib")))
    return any(_magic(distribution.locate_file(path)) != b"\0asm" for path in binaries)


def _magic(path: str) -> bytes:
    try:
        with open(path, "rb") as file:
            return file.read(4)
    except OSError:
        return b""


def _objection(distribution: Any, entry_point: Any) -> str | None:
    """Imports the plugin, unless it is known not to work."""
    if known := absent.PLUGINS.get(str(distribution.name).lower().replace("_", "-")):
        return known.reason
    if _has_native_code(distribution):
        return "it has native code for another platform"
    try:
        entry_point.load()
    except Exception as error:
        return _reason_for(error)
    return None


def _survive_start(manager: Any, name: str) -> None:
    """A plugin that wants a thread or a subprocess to set itself up would end the whole run."""

    def guarded(function: Any) -> Any:
        def call(*args: object) -> object:
            try:
                return function(*args)
            except Exception as error:
                if not limit_behind(error):
                    raise
                _leave_out(name, _reason_for(error))
                return manager.set_blocked(name)

        return call

    plugin = manager.get_plugin(name)
    for hook in (manager.hook.pytest_configure, manager.hook.pytest_sessionstart):
        for each in hook.get_hookimpls():
            if each.plugin is plugin and not (each.hookwrapper or getattr(each, "wrapper", False)):
                each.function = guarded(each.function)


def sift(manager: Any) -> None:
    """Makes a plugin manager load only what can work."""
    load, import_plugin, check = (
        manager.load_setuptools_entrypoints,
        manager.import_plugin,
        manager.check_pending,
    )

    def load_setuptools_entrypoints(group: str, name: str | None = None) -> int:
        names: list[str] = []
        for distribution in import_module("importlib.metadata").distributions():
            for each in distribution.entry_points.select(group=group):
                if name not in (None, each.name) or each.name in names:
                    continue
                if manager.is_blocked(each.name) or manager.get_plugin(each.name):
                    continue
                names.append(each.name)
                if reason := _objection(distribution, each):
                    _leave_out(distribution.name, reason)
                    manager.set_blocked(each.name)
        count = load(group, name)
        for each in names:
            _survive_start(manager, each)
        return count

    def import_if_possible(modname: str, *args: object, **named: object) -> None:
        if modname in absent.NAMES:
            return None
        try:
            return import_plugin(modname, *args, **named)
        except Exception as error:
            if not limit_behind(error):
                raise
            return _leave_out(modname, _reason_for(error))

    def check_pending() -> None:
        for name, hook in vars(manager.hook).items():
            if absent.HOOK.match(name):
                for each in hook.get_hookimpls():
                    each.optionalhook = True
        check()

    manager.load_setuptools_entrypoints = load_setuptools_entrypoints
    manager.import_plugin = import_if_possible
    manager.check_pending = check_pending


def ignore_their_settings(config: Any) -> None:
    """Where pytest works natively, a setting that it does not know here is an absent plugin's."""
    find_unknown = config._get_unknown_ini_keys

    def unknown_keys() -> set[str]:
        if keys := sorted(find_unknown()):
            note(f"pytest's settings for plugins that are not here are ignored: {', '.join(keys)}")
        return set()

    config._get_unknown_ini_keys = unknown_keys
    config._validate_plugins = lambda: None


def drop_their_options(config: Any, parser: Any, args: list[str]) -> None:
    """Only those that the project adds to every run. One that the user typed may be a slip."""
    added = config.getini("addopts")
    unknown = [word for word in parser.parse_known_and_unknown_args(args)[1] if word in added]
    dropped: list[str] = []
    for option in filter(lambda word: word.startswith("-"), unknown):
        at = args.index(option)
        following = added[added.index(option) + 1 :][:1]
        has_value = "=" not in option and any(
            not word.startswith("-") and not os.path.exists(word.partition("::")[0])
            for word in following
        )
        dropped += args[at : at + 1 + has_value]
        del args[at : at + 1 + has_value]
    if dropped:
        note(f"pytest's options for plugins that are not here are ignored: {' '.join(dropped)}")


def drop_their_warning_filters(config: Any) -> None:
    """pytest imports a filter's category, and stops if it cannot."""

    def is_importable(entry: str) -> bool:
        category = [*entry.split(":"), "", ""][2].strip()
        module = category.rpartition(".")[0]
        if module.partition(".")[0] in absent.NAMES:
            return False
        try:
            return not module or module in sys.modules or bool(import_module(module))
        except ImportError as error:
            # The project's own packages may yet be put on the path.
            return not limit_behind(error)

    filters = config.getini("filterwarnings")
    filters[:] = filter(is_importable, filters)
