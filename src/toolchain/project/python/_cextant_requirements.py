"""Writes requirements in the one spelling that setuptools gives them in a wheel."""

import re
from collections.abc import Iterable, Iterator

from _cextant_declarations import Settings

_REQUIREMENT = re.compile(
    r"([\w.-]+)\s*(?:\[([^]]*)\])?\s*(?:@\s*(\S+)|([^;]*))\s*;?(.*)", re.DOTALL
)
_MARKER_TOKEN = re.compile(r"""'[^']*'|"[^"]*"|[()]|[<>=!~]+|[\w.]+""")


def listed(value: str | Iterable[object]) -> list[str]:
    lines = value.splitlines() if isinstance(value, str) else map(str, value)
    return [line.strip() for line in lines if line.strip() and not line.strip().startswith("#")]


def canonical(name: str) -> str:
    return re.sub(r"[-_.]+", "-", name.strip()).lower()


def name_of(requirement: str) -> str:
    return re.split(r"[^\w.-]", requirement.strip())[0]


def _marker(parts: list[str]) -> str:
    def spelled(part: str) -> str:
        tokens = [
            f'"{token[1:-1]}"' if token[0] == "'" else token
            for token in _MARKER_TOKEN.findall(part)
        ]
        text = " ".join(tokens).replace("( ", "(").replace(" )", ")")
        return f"({text})" if len(parts) > 1 and {"and", "or"} & set(tokens) else text

    return " and ".join(map(spelled, parts))


def _normal(requirement: str, conditions: list[str]) -> str:
    found = _REQUIREMENT.fullmatch(requirement.partition(" #")[0].strip())
    if not found:
        return requirement
    name, extras, url, versions, marker = found.groups("")
    text = name + (f"[{','.join(sorted(extras.replace(',', ' ').split()))}]" if extras else "")
    text += ",".join(sorted(filter(None, re.sub(r"[\s()]", "", versions).split(","))))
    markers = _marker([part for part in (marker, *conditions) if part.strip()])
    if url:
        text += f" @ {url}{' ' if markers else ''}"
    return f"{text}; {markers}" if markers else text


def requirement_fields(settings: Settings) -> Iterator[tuple[str, str]]:
    # A key is "extra", "extra:marker" or ":marker".
    groups: dict[str, list[str]] = {"": []}
    given = [
        ("", settings.get("install_requires") or []),
        *(settings.get("extras_require") or {}).items(),
    ]
    for key, requirements in given:
        name, _, condition = key.partition(":")
        extra = canonical(name)
        conditions = [condition, f'extra == "{extra}"' if extra else ""]
        groups.setdefault(extra, []).extend(
            _normal(one, conditions) for one in listed(requirements)
        )
    for extra, requirements in groups.items():
        if extra:
            yield "Provides-Extra", extra
        yield from (("Requires-Dist", one) for one in dict.fromkeys(requirements))
