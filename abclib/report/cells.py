"""A table's cells as text, and their layout in parts of a given width. Every form of a table is made from these."""

import numbers
import re
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

DIFFERS, NOISY = "≠", "?"  # The marks on a value that is not as printed.
_MOST_DIGITS = 5


class Cell(NamedTuple):
    text: str
    bold: bool = False
    printed: str = ""  # What a paper has in this place.
    mark: str = ""
    is_math: bool = False

    def marked(self) -> str:
        return f"{self.mark} {self.text}" if self.mark else self.text

    def beneath(self) -> str:
        return f"({self.printed})" if self.printed else ""


class Grid(NamedTuple):
    head: list[list[str]]  # A row for each level of the columns.
    rows: list[list[Cell]]
    labels: int  # So many columns at the left name the rows.

    def spans(self, level: int, columns: Sequence[int]) -> list[tuple[str, list[int]]]:
        """The headings of one header row over these columns, each with the columns that it spans."""

        def heading(c: int) -> tuple[object, ...]:
            stands_alone = c < self.labels or level == len(self.head) - 1
            return (c,) if stands_alone else tuple(row[c] for row in self.head[: level + 1])

        runs = [list(run) for _, run in groupby(columns, heading)]
        return [(self.head[level][run[0]], run) for run in runs]

    def parts(self, widths: Sequence[float], room: int) -> list[list[int]]:
        """The columns of as few parts as fit the room. They are as narrow as that allows, so none is left alone."""
        parts, groups = list(self._filled(widths, room)), self.head[0]
        splits_a_group = any(groups[a[-1]] == groups[b[self.labels]] for a, b in pairwise(parts))
        has_groups = len(set(groups)) < len(groups)
        if has_groups and not splits_a_group:
            return parts
        for less in range(room, 0, -10):
            if len(narrower := list(self._filled(widths, less))) > len(parts):
                break
            parts = narrower
        return parts

    def _filled(self, widths: Sequence[float], room: int) -> Iterator[list[int]]:
        """Fill one part after another. Columns under one heading stay together if they can."""
        labels = list(range(self.labels))

        def fits(columns: list[int]) -> bool:
            return sum(widths[c] for c in labels + columns) <= room

        part: list[int] = []
        for _, members in groupby(range(self.labels, len(widths)), self.head[0].__getitem__):
            group = list(members)
            for piece in [group] if fits(group) else [[c] for c in group]:
                if part and not fits(part + piece):
                    yield labels + part
                    part = []
                part += piece
        yield labels + part


def format_cell(value: Any, like: str = "", digits: int | None = None) -> str:
    """A number is given a power of ten if the text that it should be `like` has one, for the eye to compare them."""
    if pd.isna(value) is True:
        return ""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, numbers.Integral) or not isinstance(value, numbers.Real):
        return str(value)
    number = float(value)
    if number == 0 or (0.01 <= abs(number) < 1e6 and not re.search(r"\d ?[eE][-+]?\d", like)):
        usual = 3 if abs(number) < 1 else 5 if abs(number) < 1e5 else 7
        return f"{number + 0.0:.{digits or usual}g}"  # Adding zero turns -0 into 0.
    return f"{number:.{(digits or 3) - 1}e}"


def _most_digits(printed: str) -> int:
    """Our value needs no more than the printed one beneath it."""
    digits = re.sub(r"\D", "", re.split("[eE]", printed)[0]).lstrip("0")
    return min(len(digits), _MOST_DIGITS) or _MOST_DIGITS


def texts_of_row(values: Sequence[Any], printed: Sequence[str], marks: Sequence[str], digits: int | None) -> list[str]:
    """Unless `digits` are given, numbers get more if they would look like another, or like the one they differ from."""

    shown = [format_cell(value, like, digits) for value, like in zip(values, printed, strict=True)]
    if digits:
        return shown
    reals = [c for c, value in enumerate(values) if isinstance(value, float) and np.isfinite(value)]
    finer = {c: format_cell(values[c], printed[c], _most_digits(printed[c])) for c in reals}
    finer = {c: min(shown[c], text, key=lambda own: abs(float(own) - values[c])) for c, text in finer.items()}

    def is_near(c: int, other: float) -> bool:
        return abs(values[c] - other) <= 0.05 * abs(other)

    def is_unclear(c: int) -> bool:
        looks_as_printed = bool(marks[c]) and is_near(c, pd.to_numeric(printed[c].replace(" ", ""), errors="coerce"))
        return looks_as_printed or any(shown[k] == shown[c] and finer[k] != finer[c] for k in reals)

    unclear = [values[c] for c in reals if is_unclear(c)]
    return [finer[c] if c in finer and any(is_near(c, u) for u in unclear) else text for c, text in enumerate(shown)]
