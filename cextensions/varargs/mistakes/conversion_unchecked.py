from contextlib import suppress

from conversion_unchecked import total

with suppress(SystemError):
    total(3, 4, "five")
