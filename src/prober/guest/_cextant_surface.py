"""Lists what Python code can reach of the extensions, and says what a call's result is."""

import importlib
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from json import dumps, loads
from types import (
    BuiltinFunctionType,
    CapsuleType,
    ClassMethodDescriptorType,
    FunctionType,
    GetSetDescriptorType,
    MemberDescriptorType,
    ModuleType,
    WrapperDescriptorType,
)
from typing import Any

from _cextant_parameters import signature_of

Facts = dict[str, Any]

# With these, Python code can do anything to memory, or reach outside of the interpreter.
UNSAFE_MODULES = ("ctypes", "_ctypes", "mmap", "pyodide", "_pyodide", "js", "_cextant", "__main__")
UNSAFE_TYPES = ("code", "frame", "cell", "function", "traceback")
BASE_TYPE_FLAG = 1 << 10
MOST_ITEMS_SEARCHED = 4
MOST_TEXT_KEPT = 200

# The host replaces these two. A type that it knows is given by its name alone.
is_watched: Callable[[type], bool] = bool
is_known: Callable[[str], bool] = bool
packages: set[str] = set()
# By id: where each function, type and constant is found, the nearest place first.
places: dict[int, list[str]] = {}


def _members(owner: object) -> list[tuple[str, Any]]:
    return [(name, value) for name, value in vars(owner).items() if isinstance(name, str)]


def _dotted(reference: str) -> str:
    return reference.replace(":", ".")


def _type_name(kind: type) -> str:
    known = places.get(id(kind))
    return _dotted(known[0]) if known else f"{getattr(kind, '__module__', '')}.{kind.__qualname__}"


def _member_facts(name: str, value: object, is_own: bool) -> Facts | None:
    if isinstance(value, WrapperDescriptorType) or name == "__new__":
        role = "slot"
    elif isinstance(value, (GetSetDescriptorType, MemberDescriptorType, property)):
        role = "attribute"
    elif isinstance(value, (ClassMethodDescriptorType, staticmethod)):
        role = "class-method"
    elif callable(value) and not isinstance(value, type):
        role = "method"
    else:
        return None
    return {"name": name, "role": role, "isOwn": is_own, "signature": signature_of(value)}


def _describe_type(kind: type) -> Facts:
    if is_known(_type_name(kind)):
        return {"name": _type_name(kind)}
    members: dict[str, Facts | None] = {}
    for base in kind.__mro__[:-1]:
        is_own = is_watched(base)
        for name, value in _members(base):
            if name not in members and name not in ("__weakref__", "__doc__", "__module__"):
                members[name] = _member_facts(name, value, is_own)
    known = places.get(id(kind), [])
    return {
        "name": _type_name(kind),
        "aliases": [*map(_dotted, known), f"{getattr(kind, '__module__', '')}.{kind.__qualname__}"],
        "reference": known[0] if known else None,
        "members": [*filter(None, members.values())],
        "isBase": bool(kind.__flags__ & BASE_TYPE_FLAG),
        "hasDict": kind.__dictoffset__ != 0,
        "hasWeakReferences": kind.__weakrefoffset__ != 0,
    }


def _describe_made(name: str, members: list[Facts | None]) -> Facts:
    """What the extension has made at run time, as if it had a type of its own."""
    plain = {"isBase": False, "hasDict": False, "hasWeakReferences": False, "reference": None}
    return {"name": name, "aliases": [name], "members": [*filter(None, members)], **plain}


def _own_type(value: object) -> Facts | None:
    kind = type(value)
    call = {"name": "__call__", "role": "slot", "isOwn": True, "signature": None}
    if id(value) in places and isinstance(value, (type, BuiltinFunctionType, ModuleType)):
        return None
    if isinstance(value, type):
        is_made = is_watched(value) and value.__dict__.get("__module__") != "__main__"
        return _describe_made(f"type:{_type_name(value)}", [call]) if is_made else None
    if kind is CapsuleType:
        return _describe_made(
            "capsule:" + repr(value).split(" at 0x")[0].partition("object ")[2], []
        )
    if isinstance(value, BuiltinFunctionType) and value.__module__ != "builtins":
        return _describe_made(f"function:{value.__name__}", [call])
    if kind is ModuleType and all(value is not known for known in sys.modules.values()):
        return _describe_made("module:", [_member_facts(*each, True) for each in _members(value)])
    if not is_watched(kind):
        return None
    return _describe_type(
        next(base for base in kind.__mro__ if base.__dict__.get("__module__") != "__main__")
    )


def own_type_name(value: object) -> str | None:
    facts = _own_type(value)
    return facts["name"] if facts else None


def _parts(value: Any) -> Iterator[tuple[Facts, object]]:
    """What a value holds, as far as that can be read without running the extension."""
    if type(value) in (list, tuple):
        yield from (({"index": i}, item) for i, item in enumerate(value[:MOST_ITEMS_SEARCHED]))
    elif type(value) is dict:
        keys = [key for key in value if type(key) is str][:MOST_ITEMS_SEARCHED]
        yield from (({"key": key}, value[key]) for key in keys)
    elif getattr(type(value), "__module__", "") not in ("builtins", "__main__"):
        for name, member in _members(type(value)):
            if isinstance(member, GetSetDescriptorType) and not name.startswith("_"):
                with suppress(Exception):
                    yield {"attribute": name}, getattr(value, name)


def describe_result(value: object) -> str:
    facts: Facts = {"type": _own_type(value)}
    if type(value) is str and len(value) <= MOST_TEXT_KEPT:
        facts["text"] = value
    elif type(value) is bytes and len(value) <= MOST_TEXT_KEPT:
        facts["text"] = value.decode("latin-1")
    elif facts["type"] is None:
        inner = ({**step, "type": _own_type(part)} for step, part in _parts(value))
        facts["part"] = next((part for part in inner if part["type"]), None)
    return dumps(facts)


def _all_types() -> Iterator[type]:
    seen: dict[int, type] = {}
    waiting = [object]
    while waiting:
        kind = waiting.pop()
        if id(kind) not in seen:
            seen[id(kind)] = kind
            waiting.extend(type.__subclasses__(kind))
            yield kind


def reference_of(value: Any) -> str | None:
    """How a script names a class or a function of the project or the standard library."""
    if id(value) in places:
        return places[id(value)][0]
    module, name = getattr(value, "__module__", None), getattr(value, "__name__", None)
    if not isinstance(module, str) or not isinstance(name, str) or name in UNSAFE_TYPES:
        return None
    top = module.partition(".")[0]
    if top in UNSAFE_MODULES or not (top in sys.stdlib_module_names or top in packages):
        return None
    if top in packages and any("test" in part for part in module.split(".")[1:]):
        return None
    for home in (module.lstrip("_"), module):
        if getattr(sys.modules.get(home), "__dict__", {}).get(name) is value:
            return name if home == "builtins" else f"{home}:{name}"
    return None


def _find_places(extensions: list[str]) -> list[tuple[str, Any, bool]]:
    """Each thing in the extensions and their packages, once, with whether an extension has it."""
    packages.update(name.partition(".")[0] for name in extensions)
    found: dict[int, tuple[Any, bool]] = {}
    places.clear()
    for module in sorted(name for name in sys.modules if name.partition(".")[0] in packages):
        for name, value in _members(sys.modules[module]) if sys.modules[module] else []:
            is_native = module in extensions
            if name.startswith("__") or not name.isidentifier():
                continue
            if isinstance(value, (int, float, str, bytes, type(None))) and not is_native:
                continue
            if isinstance(value, type) and not is_native and not is_watched(value):
                continue
            places.setdefault(id(value), []).append(f"{module}:{name}")
            found[id(value)] = (value, is_native or found.get(id(value), (None, False))[1])
    for known in places.values():
        known.sort(key=lambda place: (place.count("._") + place.count(":_"), place.count(".")))
    return [(places[key][0], value, is_native) for key, (value, is_native) in found.items()]


def _is_public_function(reference: str, value: object) -> bool:
    is_ours = str(getattr(value, "__module__", "")).partition(".")[0] in packages
    return isinstance(value, FunctionType) and is_ours and ":_" not in reference


def _submodules(name: str) -> Iterator[tuple[str, Any]]:
    """What is in a module that an extension holds, and that cannot be imported."""
    for inner, module in _members(sys.modules[name]):
        if type(module) is ModuleType and all(module is not m for m in sys.modules.values()):
            for member, value in _members(module):
                if not member.startswith("__") and id(value) not in places:
                    places[id(value)] = [f"{name}:{inner}.{member}"]
                    yield places[id(value)][0], value


def survey(request: str) -> str:
    imported: list[str] = loads(request)
    for name in imported:
        importlib.import_module(name)
    found = _find_places(imported)
    found += [(*each, True) for name in imported for each in _submodules(name)]
    functions, types, constants = [], [], []
    for reference, value, is_native in found:
        if isinstance(value, type) and is_watched(value):
            types.append(_describe_type(value))
        elif (is_native and isinstance(value, BuiltinFunctionType)) or _is_public_function(
            reference, value
        ):
            aliases = [*map(_dotted, places[id(value)])]
            facts = {"isNative": is_native, "signature": signature_of(value), "aliases": aliases}
            functions.append({"name": aliases[0], "reference": reference, **facts})
        elif is_native and not isinstance(value, ModuleType):
            constants.append({"reference": reference, "type": _own_type(value)})
    nameable = [(id(kind), reference_of(kind)) for kind in _all_types()]
    return dumps(
        {
            "functions": functions,
            "types": types,
            "constants": constants,
            "typeAddresses": [pair for pair in nameable if pair[1]],
            "constantAddresses": [(id(value), reference) for reference, value, _ in found],
        }
    )
