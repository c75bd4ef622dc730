"""A study's runs as data frames."""

import json
from collections.abc import Callable, Iterable
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from abclib.study.matching import joined
from abclib.study.rows import IDENTITY, Row, one_line_each, one_line_per_entry


class Results:
    """The outcome of `Study.run`. Adding two gives the runs of both.

    Attributes
    ----------
    runs : DataFrame
        One row per run: method, benchmark, dim, run, fun, error, nfev, nit, success, message, seed,
        optimum, the last value of each trace, x, the budget of evaluations, the settings that differ
        from the defaults, and the versions of the outside packages that made it. Under constraints
        also maxcv, the largest violation at x; and seconds if they were recorded.
    curves : DataFrame
        About 40 points per run: nit, nfev and the best error so far, and the diversity if it was recorded.
    options : DataFrame
        A row per run as in `runs`, with its labels, its error, and a column for each option of its method, defaults
        included.
    hits : DataFrame
        Per run and precision, the nfev and nit at which the error first reached it, or NaN.
    loaded, computed : int
        How many runs came from the store, and how many were made now.
    notes : list of str
        What `read_results` assumed and noticed.
    """

    def __init__(self, rows: Iterable[Row], loaded: int = 0, computed: int = 0, notes: Iterable[str] = ()) -> None:
        self._rows, self.loaded, self.computed, self.notes = list(rows), loaded, computed, list(notes)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"notes": []} | state)  # The first release pickled no notes.

    @cached_property
    def runs(self) -> pd.DataFrame:
        return one_line_each(self._rows)

    @cached_property
    def curves(self) -> pd.DataFrame:
        labels = self.runs[IDENTITY]
        lists = {"nit": "curve_nit", "nfev": "curve_nfev", "error": "curve_error"}
        if any(row.get("curve_diversity") is not None for row in self._rows):
            lists["diversity"] = "curve_diversity"
        return one_line_per_entry(self._rows, labels, **lists)

    @cached_property
    def options(self) -> pd.DataFrame:
        options = pd.DataFrame([json.loads(row.get("options") or "{}") for row in self._rows])
        labels = self.runs[[*IDENTITY, "error"]]
        return labels.join(options.rename(columns={name: f"{name}_option" for name in labels}))

    @cached_property
    def hits(self) -> pd.DataFrame:
        labels = self.runs[IDENTITY]
        hits = one_line_per_entry(self._rows, labels, precision="precisions", nfev="hit_nfev", nit="hit_nit")
        return hits.assign(nfev=hits.nfev.where(hits.nfev >= 0), nit=hits.nit.where(hits.nit >= 0))  # -1 is never.

    def select(self, *, method: Any = None, benchmark: Any = None, dim: Any = None) -> "Results":
        """The runs with these labels, in this order. Each argument is one label or a list."""
        rows = self._rows
        for column, wanted in (("method", method), ("dim", dim), ("benchmark", benchmark)):
            if wanted is not None:
                labels = [wanted] if np.isscalar(wanted) else list(wanted)
                known = dict.fromkeys(row[column] for row in self._rows)
                if missing := [label for label in labels if label not in known]:
                    raise ValueError(f"no runs have {column} {missing[0]!r}; there are {list(known)}")
                rows = [row for label in labels for row in rows if row[column] == label]
        return Results(rows, notes=self.notes)

    def __add__(self, other: "Results") -> "Results":
        if not isinstance(other, Results):
            return NotImplemented
        if self._rows and other._rows and is_maximized(self) != is_maximized(other):
            raise ValueError("higher is better in one of these results, and lower in the other")
        notes = [*self.notes, *other.notes]
        rows = joined(self._rows, other._rows, notes)
        return Results(rows, self.loaded + other.loaded, self.computed + other.computed, dict.fromkeys(notes))

    def __len__(self) -> int:
        return len(self._rows)

    def __repr__(self) -> str:
        return f"<Results: {len(self)} runs>"


# These serve the other parts of this package. They are no methods, since users have no need of them.


def rows_of(results: Results) -> list[Row]:
    return results._rows


def summarised_methods(results: Results) -> list[str]:
    """The methods of which only means are known."""
    return list(dict.fromkeys(row["method"] for row in results._rows if row.get("summarised")))


def is_maximized(results: Results) -> bool:
    return any(row.get("maximize") for row in results._rows)


def derived(results: Results, **columns: Callable[[Row], Any]) -> Results:
    """The same runs with other values in these columns, each a function of a run's stored row."""
    rows = (row | {name: value(row) for name, value in columns.items()} for row in rows_of(results))
    return Results(rows, results.loaded, results.computed)
