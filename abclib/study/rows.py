"""A run as a row, and rows as data frames.

A row is a dict with the columns of `store.SCHEMA`. One that was read from someone's file may have a few more:

- `file`: it comes from a file, so its labels may need matching with ours;
- `suite`: the suites that its function may be of;
- `summarised`: it is no run, but the mean of several;
- `maximize`: higher values are better;
- `raw`: its error is a plain value, since the optimum is not known.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

Row = dict[str, Any]
RunId = tuple[str, int]  # A run's key in a store, and its number.

SOLVED = 1e-8  # The CEC competitions and COCO count a function as solved at this error.
SOLVED_AT = "solved_at"  # Among a run's traces, the evaluation that first reached it, if one did. Older runs lack it.

PROBLEM = ["benchmark", "dim"]
IDENTITY = ["method", "benchmark", "dim", "run"]
_SCALARS = [*IDENTITY, "fun", "error", "nfev", "nit", "success", "message", "seed", "optimum"]
_IF_MEASURED = ["maxcv", "seconds"]
_PROVENANCE = ["budget", "settings", "versions"]


def one_line_each(rows: Sequence[Row]) -> pd.DataFrame:
    scalars = pd.DataFrame(rows, columns=_SCALARS).astype({"optimum": float})
    traces = pd.DataFrame([dict(row["traces"]) for row in rows]).drop(columns=SOLVED_AT, errors="ignore")
    traces = traces.rename(columns={name: f"{name}_trace" for name in _SCALARS + _PROVENANCE})
    points = pd.Series([np.array(row["x"]) for row in rows], dtype=object)
    provenance = pd.DataFrame(rows, columns=_PROVENANCE, dtype=object).astype({"budget": float})
    sometimes = pd.DataFrame(rows, columns=_IF_MEASURED, dtype=float).dropna(axis=1, how="all")
    if "maxcv" in sometimes:  # A function without constraints violates none.
        sometimes["maxcv"] = sometimes.maxcv.fillna(0.0)
    traces = traces.rename(columns={name: f"{name}_trace" for name in sometimes})
    return scalars.join(sometimes).join(traces).assign(x=points).join(provenance)


def one_line_per_entry(rows: Sequence[Row], labels: pd.DataFrame, **lists: str) -> pd.DataFrame:
    """Unpack lists that have one length within each row, beside that row's `labels`.

    `lists` maps the frame's columns to the keys of the lists.
    """
    first_key = next(iter(lists.values()))
    lengths = [len(row[first_key]) for row in rows]
    frame = labels.take(np.repeat(np.arange(len(rows)), lengths)).reset_index(drop=True)
    filled = [row for row, length in zip(rows, lengths, strict=True) if length]

    def entries(row: Row, key: str) -> Any:
        return np.full(len(row[first_key]), np.nan) if row.get(key) is None else row[key]

    columns = {name: np.concatenate([entries(row, key) for row in filled] or [[]]) for name, key in lists.items()}
    return frame.assign(**columns)
