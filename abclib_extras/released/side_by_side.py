"""Printed values in columns beside ours, with the finer labels of their agreement. `Printed` has taken its place."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from abclib.replication.agreement import INCOMPARABLE, Judgement
from abclib.replication.judging import KEYS, judged_cells
from abclib.report.prepare import PROBLEM
from abclib.report.printed_tables.published import published
from abclib.report.table import Table
from abclib.study import Results

Statistics = Mapping[str, str | tuple[str, str]]


def judged(
    cells: Any, results: Results, statistics: Statistics, column: str = "fun", runs: int | None = None
) -> pd.DataFrame:
    """A row per problem, method and statistic: `paper`, `ours`, the `note`, and the fields of a Judgement."""
    recipes = {name: (column, recipe) if isinstance(recipe, str) else recipe for name, recipe in statistics.items()}
    no_cells = pd.DataFrame(columns=[*KEYS, "printed", "note", "value"], dtype=str).astype({"dim": int, "value": float})
    printed = no_cells if isinstance(cells, pd.DataFrame) and cells.empty else published(cells)
    found = judged_cells(printed, results, recipes, runs)
    rows = results.runs[KEYS[:3]].drop_duplicates().merge(pd.Series(list(recipes), name="statistic"), how="cross")
    is_printed = found.place.notna() & ((found.printed_dim == 0) | (found.printed_dim == found.dim))
    notes = found[is_printed & (found.note != "")].drop_duplicates(KEYS[:3])[[*KEYS[:3], "note"]]
    found = found.assign(paper=found.printed.where(is_printed)).drop(columns="note")
    rows = rows.merge(found, how="left", on=KEYS).merge(notes, how="left", on=KEYS[:3]).fillna({"note": ""})

    is_judged = rows.statistic.map({name: statistic != "std" for name, (_, statistic) in recipes.items()})
    is_judged &= rows.paper.notna() & ~rows.note.str.startswith(INCOMPARABLE)
    judgements = {name: rows[name].where(is_judged, blank) for name, blank in Judgement()._asdict().items()}
    return rows[[*KEYS, "paper", "ours", "note"]].assign(**judgements)


def beside(
    cells: Any,
    results: Results,
    statistics: Statistics,
    *,
    column: str = "fun",
    caption: str = "",
    runs: int | None = None,
) -> Table:
    """Printed values beside ours, with a row per problem and method, their `agreement`, and the `ratio` of errors.

    `cells` is a table as for `published`. `statistics` maps the paper's names to a statistic of `column`, or to a
    (column, statistic), as in ``{"Mean": "mean", "SD": "std", "SR": ("success", "sum")}``. A deviation is not judged,
    but widens what chance allows its mean. `runs` is the paper's number, if not ours. Our least mean on each problem
    is bold.
    """
    rows, frame, bold = judged(cells, results, statistics, column, runs).set_index(KEYS[:3]), {}, {}
    for name, recipe in statistics.items():
        own, statistic = rows[rows.statistic == name], recipe if isinstance(recipe, str) else recipe[1]
        counts = statistic in ("sum", "count") and (own.ours % 1 == 0).all()
        frame[name, "paper"], frame[name, "ours"] = own.paper, own.ours.astype(int if counts else float)
        if statistic == "mean":
            bold[name, "ours"] = own.ours == own.ours.groupby(PROBLEM, sort=False).transform("min")
        if statistic == "mean" or (own.agreement != INCOMPARABLE).any():
            frame[name, "agreement"] = own.agreement
            frame[name, "ratio"] = own.ratio.map(lambda ratio: float(f"{ratio:.3g}"))
    if (own.note != "").any():
        frame["note", ""] = own.note.str.removeprefix(f"{INCOMPARABLE}: ")
    return Table(pd.DataFrame(frame), caption, pd.DataFrame(bold))
