"""A study's runs as data frames."""

from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from abclib.study.cell import Row
from abclib.study.matching import matched

_IDENTITY = ["method", "benchmark", "dim", "run"]
_SCALARS = [*_IDENTITY, "fun", "error", "nfev", "nit", "success", "message", "seed", "optimum"]
_PROVENANCE = ["budget", "settings", "versions"]


class Results:
    """The outcome of `Study.run`. Adding two gives the runs of both.

    Attributes
    ----------
    runs : DataFrame
        One row per run: method, benchmark, dim, run, fun, error, nfev, nit, success, message, seed,
        optimum, the last value of each trace, x, the budget of evaluations, the settings that differ
        from the defaults, and the versions of the outside packages that made it.
    curves : DataFrame
        About 40 points per run: nit, nfev and the best error so far.
    hits : DataFrame
        Per run and precision, the nfev and nit at which the error first reached it, or NaN.
    loaded, computed : int
        How many runs came from the store, and how many were made now.
    notes : list of str
        What `read_results` assumed and noticed.
    """

    def __init__(self, rows: Iterable[Row], loaded: int = 0, computed: int = 0, notes: Iterable[str] = ()) -> None:
        self._rows, self.loaded, self.computed, self.notes = list(rows), loaded, computed, list(notes)

    @cached_property
    def runs(self) -> pd.DataFrame:
        scalars = pd.DataFrame(self._rows, columns=_SCALARS).astype({"optimum": float})
        traces = pd.DataFrame([dict(row["traces"]) for row in self._rows])
        traces = traces.rename(columns={name: f"{name}_trace" for name in _SCALARS + _PROVENANCE})
        points = pd.Series([np.array(row["x"]) for row in self._rows], dtype=object)
        made = pd.DataFrame(self._rows, columns=_PROVENANCE, dtype=object).astype({"budget": float})
        return scalars.join(traces).assign(x=points).join(made)

    def _column(self, name: str) -> Sequence[Any]:
        return [row.get(name) for row in self._rows]

    def _summarised(self) -> list[str]:
        """The methods of which only means are known."""
        return list(dict.fromkeys(compress(self._column("method"), self._column("summarised"))))

    def _maximized(self) -> bool:
        return any(self._column("maximize"))

    @cached_property
    def curves(self) -> pd.DataFrame:
        return self._long(nit="curve_nit", nfev="curve_nfev", error="curve_error")

    @cached_property
    def hits(self) -> pd.DataFrame:
        hits = self._long(precision="precisions", nfev="hit_nfev", nit="hit_nit")
        return hits.assign(nfev=hits.nfev.where(hits.nfev >= 0), nit=hits.nit.where(hits.nit >= 0))

    def _long(self, **lists: str) -> pd.DataFrame:
        lengths = list(map(len, self._column(next(iter(lists.values())))))
        frame = self.runs[_IDENTITY].take(np.repeat(np.arange(len(lengths)), lengths)).reset_index(drop=True)
        columns = {name: np.concatenate([*compress(self._column(key), lengths)] or [[]]) for name, key in lists.items()}
        return frame.assign(**columns)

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
        if self._rows and other._rows and self._maximized() != other._maximized():
            raise ValueError("higher is better in one of these results, and lower in the other")
        notes = [*self.notes, *other.notes]
        rows = matched(self._rows, other._rows, notes)
        identities = Counter(tuple(row[name] for name in _IDENTITY) for row in rows)
        if twice := [identity for identity, count in identities.items() if count > 1]:
            advice = ". Give a file's runs another label with method= (--method)" * any(row.get("file") for row in rows)
            raise ValueError(
                f"both results have runs with the same method and benchmark labels: {twice[0][:2]}{advice}"
            )
        return Results(rows, self.loaded + other.loaded, self.computed + other.computed, dict.fromkeys(notes))

    def __len__(self) -> int:
        return len(self._rows)

    def __repr__(self) -> str:
        return f"<Results: {len(self)} runs>"
