"""What a callable says of its parameters before it has been called."""

import re
from types import FunctionType
from typing import Any

SORTS: dict[type, str] = {bool: "bool", int: "int", float: "float", str: "text", bytes: "bytes"}


def _of_function(function: FunctionType) -> dict[str, Any]:
    code = function.__code__
    names = code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]
    required = code.co_argcount - len(function.__defaults__ or ())
    defaults = dict(zip(names[required:], function.__defaults__ or ()))
    defaults.update(function.__kwdefaults__ or {})
    parameters = [
        {"name": name, "sort": SORTS.get(type(defaults.get(name)), "any")} for name in names
    ]
    skipped = int(names[:1] == ("self",))
    return {
        "parameters": parameters[skipped:],
        "required": max(required - skipped, 0),
        "positional": code.co_argcount - skipped,
    }


def _of_text(signature: str) -> dict[str, Any] | None:
    listed = re.sub(r"'[^']*'|\([^()]*\)", "_", signature[1:-1]).split(",")
    words = [word for word in map(str.strip, listed) if word and not word.startswith("$")]
    if any(word.startswith("*") and word != "*" for word in words):
        return None
    unnamed = words.index("/") if "/" in words else 0
    words = [word for word in words if word != "/"]
    positional = words.index("*") if "*" in words else len(words)
    words = [word for word in words if word != "*"]
    parameters = [
        {"sort": "any", **({"name": word.partition("=")[0]} if index >= unnamed else {})}
        for index, word in enumerate(words)
    ]
    required = sum("=" not in word for word in words[:positional])
    return {"parameters": parameters, "required": required, "positional": positional}


def signature_of(value: object) -> dict[str, Any] | None:
    if isinstance(value, FunctionType):
        return _of_function(value)
    # Python writes one itself for METH_NOARGS and METH_O.
    text = getattr(value, "__text_signature__", None)
    return _of_text(text) if isinstance(text, str) else None
