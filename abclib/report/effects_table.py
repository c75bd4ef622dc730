"""What `effects` returns: its sizes as a table and as sentences."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any, Self

import pandas as pd

from abclib import _checks
from abclib.report.cells import Grid
from abclib.report.forest_plot import as_ratio, as_size, forest_plot
from abclib.report.prepare import counted, some
from abclib.report.style import Plot
from abclib.report.table import Table

KEYS = ["method", "against", "measure"]
SAME_RUNS, NOT_MEASURED = "the same runs", "not measured"
_LEFT_OUT = "Left out of"
_COUNTS = {
    "clearly better / worse on": ["better_on", "worse_on"],
    "solved only by method / rival": ["method_alone", "against_alone"],
}


@dataclass(frozen=True, eq=False, repr=False)
class Effects(Table):
    """What `report.effects` returns: a `Table`, with each function's own ratios in `by_function`."""

    by_function: pd.DataFrame = field(kw_only=True)

    def __add__(self, other: "Effects") -> Self:
        if not isinstance(other, Effects):
            return NotImplemented
        frame = pd.concat([self.frame, other.frame], ignore_index=True)
        if len(repeated := frame[frame.duplicated(KEYS)]):
            raise ValueError(f"both tables have {repeated.method.iloc[0]} against {repeated.against.iloc[0]}")
        by_function = pd.concat([self.by_function, other.by_function], ignore_index=True)
        openings = (table.caption.partition(f" {_LEFT_OUT}")[0] for table in (self, other))
        sentences = (f"{own.removesuffix('.')}." for opening in openings for own in opening.split(". ") if own)
        caption = " ".join([*dict.fromkeys(sentences), *left_out_sentences(by_function)])
        return replace(self, frame=frame, caption=caption, by_function=by_function)

    def _has_its_columns(self) -> bool:
        return {*KEYS, "ratio", "low", "high"} <= set(self.frame.columns)

    def _grid(self) -> Grid:
        if not self._has_its_columns():
            return super()._grid()
        shown = self.frame.copy()
        if not self.digits:
            shown = shown.assign(ratio=list(map(as_size, shown.itertuples()))).drop(columns=["low", "high"])
        for heading, (first, second) in _COUNTS.items():
            if {first, second} <= set(shown.columns):
                shown[heading] = shown.pop(first).astype(str) + " / " + shown.pop(second).astype(str)
        return Table(shown.set_index(KEYS), digits=self.digits)._grid()

    def to_csv(self) -> str:
        return Table(self.frame.set_index(KEYS)).to_csv() if self._has_its_columns() else super().to_csv()

    def in_words(self, method: str | None = None, against: str | None = None, *, brief: bool = False) -> str:
        """A sentence on each comparison, or on those of one `method` or `against` one rival. `brief` suits a table."""
        rows = self.frame
        for column, label in (("method", method), ("against", against)):
            if label is not None:
                rows = rows[rows[column] == _checks.choice(column, label, rows[column].unique())]
        comparisons, sentences = rows.groupby(["method", "against"], sort=False), []
        for (label, rival), own in comparisons:
            are_the_same = (own.verdict == SAME_RUNS).all()
            if brief:
                text = SAME_RUNS if are_the_same else ", ".join(map(_brief_clause, own.itertuples()))
                whose = label if rows.against.nunique() == 1 else f"{label} against {rival}"
                sentences.append(f"{whose}: {text}." if len(comparisons) > 1 else f"{text[0].upper()}{text[1:]}.")
            else:
                text = SAME_RUNS if are_the_same else ", and ".join(map(_clause, own.itertuples()))
                sentences.append(f"Against {rival}, “{label}” has {text}.")
        return " ".join(sentences)

    def figure(self) -> Plot:
        """A forest plot, with a dot for each function behind the mean and its interval."""
        return forest_plot(self.frame, self.by_function)


def _brief_clause(row: Any) -> str:
    if math.isnan(row.ratio):
        return f"{row.measure} {NOT_MEASURED}"
    rests_on_few = row.functions < row.method_alone + row.against_alone
    return f"{as_ratio(row.ratio)} × the {row.measure}" + (f" (a mean of only {row.functions})" if rests_on_few else "")


def _clause(row: Any) -> str:
    """Such as "0.59 [0.51, 0.71] times the cost (better, in a mean of 16 functions)"."""
    verb = "solved" if row.measure == "cost" else "always feasible"
    sides = {row.method: row.method_alone, row.against: row.against_alone}
    alone = [f"{counted(count, 'function')} {verb} by {label} alone" for label, count in sides.items() if count]
    if row.verdict == NOT_MEASURED:
        return f"no measured {row.measure}" + (f" ({'; '.join(alone)})" if alone else "")
    remarks = [f"{row.verdict}, in a mean of {counted(row.functions, 'function')}", *(f"also {own}" for own in alone)]
    return f"{as_size(row)} times the {row.measure} ({'; '.join(remarks)})"


def left_out_sentences(by_function: pd.DataFrame) -> Iterator[str]:
    where = "the" if by_function.groupby(["method", "against"]).ngroups == 1 else "some row's"
    has_several_dims = (by_function.groupby("benchmark").dim.nunique() > 1).any()
    for (measure, why), own in by_function[by_function.left_out != ""].groupby(["measure", "left_out"]):
        names = own.benchmark + " at D = " + own.dim.astype(str) if has_several_dims else own.benchmark
        yield f"{_LEFT_OUT} {where} {measure}, since {why}: {some(names)}."
