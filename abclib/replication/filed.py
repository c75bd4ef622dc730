"""What a notebook files for the overview and for other programs. All of it is worked out from its tables."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import pandas as pd

from abclib.replication.agreement import REPRODUCED
from abclib.replication.gains import tally_of_gains
from abclib.report.digits import EvenTable
from abclib.report.effects_table import KEYS, Effects
from abclib.report.prepare import some
from abclib.report.table import Table

HEADINGS = {"written": "as written", "recovered": "recovered", "fair": "fair test"}
COLUMNS = {"written": "as_written", "recovered": "recovered", "fair": "fair"}  # The same, in files.
_EXPERIMENTS = {"fair_test": "fair test", "ablation": "ablation"}  # By how a table's name begins.


@dataclass(frozen=True, eq=False, repr=False)
class JudgedTable(EvenTable):
    """A table from `Printed`, which knows the judged cells that it `shows` as values, or sums up as counts or gains."""

    shows: Literal["values", "counts", "gains"] = field(kw_only=True)
    judged: pd.DataFrame = field(kw_only=True)
    settings: list[str] = field(kw_only=True)  # Those that were run, even if they met no printed cell.


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class GainsTable(JudgedTable):
    shows: Literal["gains"] = "gains"
    summary: str

    def in_words(self) -> str:
        return self.summary


def _showing(kind: str, tables: dict[str, Table]) -> dict[str, JudgedTable]:
    return {name: table for name, table in tables.items() if isinstance(table, JudgedTable) and table.shows == kind}


class Count(NamedTuple):
    compared: int
    reproduced: int
    by_stand_in: int | None  # None if the baseline was not run.


def count_of(cells: pd.DataFrame) -> Count:
    compared = cells[cells.verdict != ""]
    by_stand_in = int((compared.stand_in == REPRODUCED).sum())
    lacks_baseline = len(compared) and (compared.stand_in.fillna("") == "").all()
    return Count(len(compared), int((compared.verdict == REPRODUCED).sum()), None if lacks_baseline else by_stand_in)


def _of_counts(cells: pd.DataFrame, every_settings: Iterable[str]) -> dict[str, Any]:
    means, counts, ratios = {"printed": cells.place.nunique()}, {}, {}
    for settings in every_settings:
        own = cells[cells.settings == settings]
        means[settings] = count_of(own).reproduced
        counts[HEADINGS[settings]] = {"all": count_of(own), "own": count_of(own[own.is_own])}
        ratio = (own.error / own.theirs).where(own.error != own.theirs, 1.0)
        by_verdict = ratio.mask(ratio < 0).clip(1e-3, 1e3).dropna().groupby(own.verdict)
        ratios[HEADINGS[settings]] = {verdict: [float(f"{r:.3g}") for r in some] for verdict, some in by_verdict}
    return {"means": means, "counts": counts, "ratios": ratios}


def _of_gains(cells: pd.DataFrame, every_settings: Iterable[str]) -> dict[str, Any]:
    tallies = {COLUMNS[name]: tally_of_gains(cells.gain[cells.settings == name]) for name in every_settings}
    return {"gains": {"printed": cells.place.nunique(), **tallies}}


def findings_of(tables: dict[str, Table]) -> dict[str, Any]:
    """The fields `means`, `counts`, `ratios` and `gains` of `findings.json`, each from the last table that has it."""
    found: dict[str, Any] = {}
    for kind, summed_up in (("counts", _of_counts), ("gains", _of_gains)):
        if own := _showing(kind, tables):
            *others, last = own
            found |= summed_up(own[last].judged, own[last].settings)
            if others:
                print(f'findings.json has the {kind} of the last such table, "{last}", and not of {some(others)}.')
    return found


def _as_first_run(cells: pd.DataFrame) -> pd.DataFrame:
    """Each printed cell once, by its place, under the first settings that ran it."""
    run_first = cells.sort_values("was_run", ascending=False, kind="stable")
    return run_first.drop_duplicates("place").set_index("place").sort_index()


def across_settings(cells: pd.DataFrame, values: str, every_settings: Iterable[str]) -> pd.DataFrame:
    """A row per printed cell, with a column of these `values` for each of the settings.

    Its `dim` is that of the first settings which ran it. Where another differs, or the printed one, a column has it.
    """
    rows = _as_first_run(cells)
    dims = {"printed_dim": rows.printed_dim.where(rows.printed_dim > 0)}
    for settings in every_settings:
        own = cells[cells.settings == settings].set_index("place")
        rows[COLUMNS[settings]], dims[f"{COLUMNS[settings]}_dim"] = own[values], own.dim[own.was_run]
    dims = {name: own.reindex(rows.index).astype("Int64") for name, own in dims.items()}
    others = {name: own for name, own in dims.items() if (own != rows.dim).any()}
    columns = ["benchmark", "dim", *(name for name in COLUMNS.values() if name in rows)]
    return rows[columns].assign(**others)


def printed_and_ours(cells: pd.DataFrame, every_settings: Iterable[str]) -> pd.DataFrame:
    """The rows of `printed_vs_ours.csv`."""
    cells = cells[cells.place.notna()]
    rows, first = across_settings(cells, "ours", every_settings), _as_first_run(cells)
    for position, column in enumerate(("printed_method", "statistic", "printed"), 2):
        rows.insert(position, column.removeprefix("printed_"), first[column])
    return rows.assign(optimum=first.optimum.fillna(0.0).where(first.was_run))


def printed_and_ours_by_table(tables: dict[str, Table]) -> dict[str, pd.DataFrame]:
    return {name: printed_and_ours(own.judged, own.settings) for name, own in _showing("values", tables).items()}


def effects_of(tables: dict[str, Table]) -> pd.DataFrame | None:
    """The rows of `effects.csv`."""
    frames = [
        table.frame.assign(experiment=experiment)
        for name, table in tables.items()
        for beginning, experiment in _EXPERIMENTS.items()
        if isinstance(table, Effects) and name.startswith(beginning)
    ]
    return pd.concat(frames).drop_duplicates(["experiment", *KEYS]).set_index("experiment") if frames else None
