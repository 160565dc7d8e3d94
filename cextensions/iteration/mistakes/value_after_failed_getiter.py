from contextlib import suppress

from value_after_failed_getiter import is_iterable

with suppress(SystemError):
    is_iterable(42)
