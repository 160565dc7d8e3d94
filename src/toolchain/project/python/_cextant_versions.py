"""The stand-in for distutils.version."""

import re
from functools import total_ordering


@total_ordering
class LooseVersion:
    def __init__(self, text: object = "") -> None:
        self.vstring = str(text)
        parts = re.findall(r"\d+|[a-z]+|[^\da-z.]+", self.vstring)
        self.version = [int(part) if part.isdigit() else part for part in parts]

    def _key(self) -> list[tuple[bool, int | str]]:
        return [(isinstance(part, str), part) for part in self.version]

    def __eq__(self, other: object) -> bool:
        return self._key() == LooseVersion(other)._key()

    def __lt__(self, other: object) -> bool:
        return self._key() < LooseVersion(other)._key()

    def __str__(self) -> str:
        return self.vstring
