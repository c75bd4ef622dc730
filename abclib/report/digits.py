"""Tables for a paper, in which all numbers of a kind have the same digits."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from abclib.report.cells import Grid, format_cell
from abclib.report.table import Table

Format = Callable[[float], str]


def as_p(p: float) -> str:
    return "<0.001" if p < 0.001 else f"{p:.3f}"


def with_decimals(decimals: int) -> Format:
    return lambda value: f"{value + 0.0:.{decimals}f}"


def format_for(values: ArrayLike) -> Format:
    """Plain decimals for values of one order of magnitude, such as accuracies, and else powers of ten."""
    sizes = np.abs(np.asarray(values, np.float64))
    sizes = sizes[np.isfinite(sizes) & (sizes > 0)]
    if len(sizes) and sizes.min() >= 0.1 and sizes.max() < min(100 * sizes.min(), 1e6):
        return with_decimals(max(3 - math.floor(math.log10(sizes.min())), 0))
    return lambda value: f"{value + 0.0:.2e}"


@dataclass(frozen=True, eq=False, repr=False)
class EvenTable(Table):
    """`formats` gives the format for a column's label. `headings` are shown in place of labels, except in CSV."""

    formats: Callable[[Any], Format] | None = None
    headings: Mapping[str, str] = field(default_factory=dict)

    def _grid(self) -> Grid:
        grid = super()._grid()
        return grid._replace(head=[[self.headings.get(label, label) for label in row] for row in grid.head])

    def _texts(self, values: Sequence[Any], printed: Sequence[str], marks: Sequence[str]) -> list[str]:
        if self.formats is None or self.digits:
            return super()._texts(values, printed, marks)
        return [
            self.formats(column)(value) if isinstance(value, float) and not math.isnan(value) else format_cell(value)
            for column, value in zip(self.frame.columns, values, strict=True)
        ]
