"""Matches files against the caller's patterns, such as "{method}/*_{dim}_{function}.txt"."""

import re
from collections.abc import Sequence
from pathlib import Path
from string import Formatter
from typing import NamedTuple

from abclib import _checks

_NUMBER = r"(?:(?<![A-Za-z])[fF])?[0-9]+"
_SHORTEST, _LONGEST = "[^/]+?", "[^/]+"


class Match(NamedTuple):
    fields: dict[str, str]
    explains_name: bool  # If not, what the pattern leaves open is found from the file's name as usual.


def escaped(literal: str) -> str:
    return literal.replace("{", "{{").replace("}", "}}")


def _pieces(pattern: str) -> list[tuple[str, str | None]]:
    try:
        pieces = [(literal, field) for literal, field, _, _ in Formatter().parse(pattern.replace("\\", "/"))]
    except ValueError as error:
        raise ValueError(f"names={pattern!r} is no pattern: {error}") from None
    for _, field in pieces:
        if field:
            _checks.choice("field in names", field, ("method", "function", "dim", "run"))
    return pieces


def _expression(pattern: str, method: str, function: str) -> re.Pattern[str]:
    forms = {"method": method, "function": function, "dim": "[0-9]+", "run": _SHORTEST}
    parts, seen = [], set()
    for literal, field in _pieces(pattern):
        parts.append("[^/]*?".join(map(re.escape, re.split(r"\*+", literal))))
        if field:
            parts.append(f"(?P={field})" if field in seen else f"(?P<{field}>{forms[field]})")
            seen.add(field)
        elif field == "":
            parts.append("[^/]*?")
    ending = "" if re.search(r"\.\w+$", pattern) else r"(?:\.\w+)?"
    return re.compile(f"(?:^|/){''.join(parts)}{ending}$")


def _fields(pattern: str, files: Sequence[Path]) -> dict[Path, dict[str, str]]:
    """A separator may also stand inside a label, so a name can fit in several ways. All must fit in the same one."""

    def attempt(method: str, function: str) -> dict[Path, dict[str, str]]:
        expression = _expression(pattern, method, function)
        found = {path: expression.search(path.absolute().as_posix()) for path in files}
        return {path: match.groupdict() for path, match in found.items() if match}

    def labels(found: dict[Path, dict[str, str]]) -> int:
        return len({item for fields in found.values() for item in fields.items()})

    numbered, shortest, longest = (
        attempt(_SHORTEST, _NUMBER),
        attempt(_SHORTEST, _SHORTEST),
        attempt(_LONGEST, _SHORTEST),
    )
    if 2 * len(numbered) > len(shortest):
        return numbered
    if shortest != longest and labels(shortest) == labels(longest):
        path = next(path for path in shortest if shortest[path] != longest[path])
        raise ValueError(
            f"names={pattern!r} fits {path.name} as {shortest[path]} and as {longest[path]}. "
            "Spell out one of the labels"
        )
    return min(shortest, longest, key=labels)


def match_patterns(patterns: Sequence[str], files: Sequence[Path]) -> dict[Path, Match]:
    """Of several patterns that fit a file, the one that spells out most of its name counts."""
    matches: dict[Path, Match] = {}
    for pattern in sorted(patterns, key=lambda pattern: sum(len(literal) for literal, _ in _pieces(pattern))):
        explains_name = any(field for _, field in _pieces(pattern.replace("\\", "/").rpartition("/")[2]))
        matches |= {path: Match(fields, explains_name) for path, fields in _fields(pattern, files).items()}
    return matches
