"""Reads the C tables behind functions and types. Their layouts are part of the stable ABI."""

import ctypes
from collections.abc import Iterator
from ctypes import c_char_p, c_int, c_ssize_t, c_void_p, py_object
from types import BuiltinFunctionType
from typing import Any

Json = dict[str, Any]

SLOT_PREFIXES = ("Py_tp_", "Py_nb_", "Py_sq_", "Py_mp_", "Py_am_", "Py_bf_")
DATA_SLOTS = {"base", "bases", "doc", "methods", "members", "getset", "token"}
# The others are the interpreter's own bookkeeping.
TYPE_FLAGS = """HEAPTYPE BASETYPE HAVE_GC IMMUTABLETYPE DISALLOW_INSTANTIATION HAVE_VECTORCALL
    METHOD_DESCRIPTOR MANAGED_DICT MANAGED_WEAKREF SEQUENCE MAPPING ITEMS_AT_END""".split()
READONLY = 1


def c_function(name: str, result: Any, *parameters: Any) -> Any:
    return ctypes.PYFUNCTYPE(result, *parameters)((name, ctypes.pythonapi))


get_slot = c_function("PyType_GetSlot", c_void_p, py_object, c_int)
get_flags = c_function("PyCFunction_GetFlags", c_int, py_object)


class MethodDef(ctypes.Structure):
    _fields_ = [("name", c_char_p), ("meth", c_void_p), ("flags", c_int), ("doc", c_char_p)]


class MemberDef(ctypes.Structure):
    _fields_ = [
        ("name", c_char_p),
        ("type", c_int),
        ("offset", c_ssize_t),
        ("flags", c_int),
        ("doc", c_char_p),
    ]


class GetSetDef(ctypes.Structure):
    _fields_ = [
        ("name", c_char_p),
        ("get", c_void_p),
        ("set", c_void_p),
        ("doc", c_char_p),
        ("closure", c_void_p),
    ]


class Blank:
    """Has in its slots what the interpreter gives to a heap type that leaves them empty."""

    __hash__: Any = None


def decode(text: bytes) -> str:
    return text.decode(errors="replace")


def full_name(cls: type) -> str:
    module = getattr(cls, "__module__", "builtins")
    return cls.__qualname__ if module == "builtins" else f"{module}.{cls.__qualname__}"


class Tables:
    def __init__(self, constants: dict[str, int]) -> None:
        self.constants = constants

    def named(self, prefix: str | tuple[str, ...]) -> dict[str, int]:
        return {name: value for name, value in self.constants.items() if name.startswith(prefix)}

    def method(self, name: str, flags: int) -> Json:
        # The convention comes first, as it is written in C.
        names = [flag for flag, bit in self.named("METH_").items() if flags & bit]
        first = ("METH_VARARGS", "METH_FASTCALL", "METH_NOARGS", "METH_O")
        return {"name": name, "flags": sorted(names, key=lambda flag: flag not in first)}

    def function(self, name: str, function: BuiltinFunctionType) -> Json:
        return self.method(name, get_flags(function))

    def rows(self, cls: type, slot: str, layout: Any) -> Iterator[Any]:
        address = get_slot(cls, self.constants[slot])
        while address and (row := layout.from_address(address)).name is not None:
            yield row
            address += ctypes.sizeof(layout)

    def own_slots(self, cls: type) -> Iterator[str]:
        for name, number in self.named(SLOT_PREFIXES).items():
            if name.removeprefix("Py_tp_") in DATA_SLOTS:
                continue
            usual = [None, *(get_slot(other, number) for other in (*cls.__mro__[1:], Blank))]
            if get_slot(cls, number) not in usual:
                yield name.removeprefix("Py_")

    def describe_type(self, cls: type, attribute: str | None) -> Json:
        kinds = {value: name for name, value in self.named(("Py_T_", "_Py_T_")).items()}
        flags = [f"Py_TPFLAGS_{flag}" for flag in TYPE_FLAGS]
        return {
            "name": full_name(cls),
            "attribute": attribute,
            "bases": [full_name(base) for base in cls.__bases__],
            "flags": [flag for flag in flags if cls.__flags__ & self.constants.get(flag, 0)],
            "slots": sorted(self.own_slots(cls), key=lambda slot: (slot[:2] != "tp", slot)),
            "methods": [
                self.method(decode(row.name), row.flags)
                for row in self.rows(cls, "Py_tp_methods", MethodDef)
            ],
            "members": [
                {
                    "name": decode(row.name),
                    "type": kinds.get(row.type, str(row.type)).replace("_Py_T_", "T_"),
                    "writable": not row.flags & READONLY,
                }
                for row in self.rows(cls, "Py_tp_members", MemberDef)
            ],
            "getsets": [
                {"name": decode(row.name), "readable": bool(row.get), "writable": bool(row.set)}
                for row in self.rows(cls, "Py_tp_getset", GetSetDef)
                # A class statement, or PyErr_NewException, adds these by itself.
                if row.name not in (b"__weakref__", b"__dict__")
            ],
        }
