"""Results that stay a table of columns until a row is needed, so that a long file takes little memory."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np
import pandas as pd

from abclib.study import Results
from abclib.study.rows import Row
from abclib_extras.compare.reading import CELL, Curve

_NO_POINT = np.empty(0)
_NO_POINT.flags.writeable = False
_DEFAULTS: Row = {
    "nfev": np.nan, "nit": np.nan, "success": None, "message": "", "seed": None, "optimum": np.nan, "x": _NO_POINT,
    "budget": np.nan, "settings": np.nan, "versions": np.nan, "traces": (), "suite": None, "file": True,
    **dict.fromkeys(("precisions", "hit_nfev", "hit_nit", "curve_nfev", "curve_nit", "curve_error"), ()),
}  # fmt: skip


class FileResults(Results):
    """`runs` is as in a `Part`, with `error` too, in which lower is always better."""

    def __init__(self, runs: pd.DataFrame, maximize: bool, are_raw: bool, notes: Iterable[str]) -> None:
        self.loaded, self.computed, self.notes = len(runs), 0, list(notes)
        self._constant = _DEFAULTS | {"maximize": maximize, "raw": are_raw}
        table = runs.assign(run=runs.groupby(CELL, sort=False).cumcount())
        if "curve" in runs:
            none = Curve(_NO_POINT, _NO_POINT, _NO_POINT)
            curves = [curve if isinstance(curve, Curve) else none for curve in runs.curve]
            offsets = runs.offset if "offset" in runs else np.zeros(len(runs))
            errors = [(-1 if maximize else 1) * (c.values - k) for c, k in zip(curves, offsets, strict=True)]
            errors = [np.where(np.isinf(own), np.inf, own) for own in errors]  # Of either sign, it marks a failure.
            lists = {
                "curve_nfev": [c.nfev for c in curves],
                "curve_nit": [c.nit for c in curves],
                "curve_error": errors,
            }
            table = table.assign(**{name: pd.Series(own, runs.index, dtype=object) for name, own in lists.items()})
        table = table.drop(columns=["curve", "name", "offset"], errors="ignore")
        self._table = table.rename(columns={"function": "benchmark", "value": "fun"})
        self._table = self._table.astype({"method": str, "benchmark": str})

    def __len__(self) -> int:
        return len(self._table)

    @cached_property
    def _rows(self) -> list[Row]:  # type: ignore[override]
        rows = [self._constant | row for row in self._table.to_dict("records")]
        return [row | {"traces": [("std", row.get("std", np.nan))]} if row["summarised"] else row for row in rows]

    @cached_property
    def runs(self) -> pd.DataFrame:
        names = list(Results([]).runs.columns)
        if self._table.summarised.any():
            names.insert(names.index("x"), "std")
        if "maxcv" in self._table:
            names.insert(names.index("x"), "maxcv")
        columns = {name: self._table[name] if name in self._table else self._repeated(name) for name in names}
        return pd.DataFrame(columns, copy=False).astype({"budget": float})

    def _repeated(self, name: str) -> pd.Series:
        value = self._constant.get(name, np.nan)
        if name in ("x", "settings", "versions"):
            cells = np.empty(len(self), object)
            cells.fill(value)
            return pd.Series(cells, self._table.index, dtype=object, copy=False)
        return pd.Series([value]).repeat(len(self)).set_axis(self._table.index)
