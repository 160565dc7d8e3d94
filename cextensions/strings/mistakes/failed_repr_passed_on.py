from contextlib import suppress

from failed_repr_passed_on import repr_utf8


class Unprintable:
    def __repr__(self) -> str:
        raise LookupError("no repr")


with suppress(LookupError, TypeError):
    repr_utf8(Unprintable())
