"""Call one extension from another, and refuse a table of the wrong version."""

import ctypes
import importlib
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import spam
import spam_client


@contextmanager
def raises(kind: type[BaseException], text: str = "") -> Iterator[None]:
    try:
        yield
    except kind as error:
        assert text in str(error), error
    else:
        raise AssertionError(f"{kind.__name__} was not raised")


assert [spam.tins_for(slices) for slices in (0, 1, 8, 9)] == [0, 1, 1, 2]
assert spam_client.breakfast(20) == ("eggs with 20 slices (tins: 3)", 3)
for function in (spam.tins_for, spam_client.breakfast):
    with raises(ValueError, "negative"):
        function(-1)
    with raises(TypeError):
        function("lots")

with warnings.catch_warnings(record=True, action="always") as caught:
    assert spam.cans_for(9) == 2
assert [warning.category for warning in caught] == [DeprecationWarning]
with warnings.catch_warnings(action="error"), raises(DeprecationWarning, "use tins_for()"):
    spam.cans_for(9)

# Stand in for an older spam: a capsule of the same name, whose table starts with version 1.
new_capsule = ctypes.pythonapi.PyCapsule_New
new_capsule.argtypes = [ctypes.c_void_p, ctypes.c_char_p, ctypes.c_void_p]
new_capsule.restype = ctypes.py_object
old_table, name = ctypes.c_int(1), b"spam._C_API"
real_api = spam._C_API
spam._C_API = new_capsule(ctypes.addressof(old_table), name, None)
del sys.modules["spam_client"]
with raises(ImportError, "built for version 2 of spam's C API, but found 1"):
    importlib.import_module("spam_client")

del spam._C_API
with raises(AttributeError, "_C_API"):
    importlib.import_module("spam_client")

spam._C_API = real_api
print("spam:", importlib.import_module("spam_client").breakfast(3)[0])
