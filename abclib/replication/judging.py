"""The one place where the cells of a printed table meet runs. All outputs are made from the frame that it gives."""

from collections.abc import Callable, Mapping
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from abclib import _checks
from abclib.replication.agreement import REPRODUCED, TOO_MANY_SUCCESSES, VERDICTS, Judgement, is_below, judge
from abclib.replication.labels import as_ours
from abclib.report import failures
from abclib.report.prepare import PROBLEM, some, statistic_of
from abclib.report.printed_tables.numbers import printed_range
from abclib.study import Results
from abclib.study.results import is_maximized

# For each of a paper's statistics: a column of `Results.runs` or a function that makes one, and what to compute of it.
Recipe = tuple[str | Callable[[Results], Any], str]
KEYS = ["benchmark", "dim", "method", "statistic"]
FAILED = "Failed"
# Three of the reasons for which a cell has no verdict.
PROBLEM_NOT_RUN, METHOD_NOT_RUN = "the function was not run", "the method was not run"
NOT_ASKED = "it is not among the statistics"
_STATISTICS = ("mean", "median", "min", "max", "std", "sum")
IN_WORDS = {
    "recovered": "with the recovered settings",
    "written": "with the settings as written",
    "fair": "in the fair test",
}
_UNJUDGED = {
    "ours": np.nan, "optimum": np.nan, "was_run": False, "has_failed": False, "higher_is_better": False,
    "ours_beyond_optimum": False, "printed_beyond_optimum": False, **Judgement()._asdict(),
}  # fmt: skip


def negated(results: Results) -> pd.Series:
    """What a paper maximised, where we minimised its negative."""
    return -results.runs.fun


def recipes_of(statistics: Mapping[str, str | Recipe], results: Results) -> dict[str, Recipe]:
    """A user's function that only negates the final values becomes `negated`, whose optimum and direction we know."""
    recipes = {name: ("fun", recipe) if isinstance(recipe, str) else recipe for name, recipe in statistics.items()}
    shows_sign = results.runs.fun.any()  # Zeros are their own negatives.
    for name, (source, statistic) in recipes.items():
        _checks.choice("statistic", statistic, _STATISTICS)
        if shows_sign and callable(source) and pd.Series(source(results)).equals(negated(results)):
            recipes[name] = negated, statistic
    return recipes


def has_several_dims(frame: pd.DataFrame) -> bool:
    """Whether some function is there in more than one dimension."""
    return bool((frame[frame.dim > 0].groupby("benchmark").dim.nunique() > 1).any())


def _at_our_dims(printed: pd.DataFrame, runs: pd.DataFrame) -> pd.Series:
    """The dimension of the runs that each printed cell meets.

    That is the one in which its function was run, whatever is printed, unless the function has several.
    """
    dims = runs.groupby("benchmark").dim
    ours, theirs = printed.benchmark.map(dims.nunique()), printed.groupby("benchmark").dim.transform("nunique")
    is_open = (ours == 1) & (theirs == 1)
    if len(unclear := printed.benchmark[(printed.dim == 0) & (ours > 1)]):
        raise ValueError(f"{some(unclear)} was run in several dimensions, so the printed table must give its dim")
    return printed.benchmark.map(dims.first()).where(is_open).fillna(printed.dim).astype(int)


def _paired(printed: pd.DataFrame, runs: pd.DataFrame, statistics: list[str]) -> pd.DataFrame:
    """Each method and statistic on each problem that was run, in the printed order. Then the other printed cells."""
    labels = {"benchmark": runs.benchmark.unique(), "method": runs.method.unique(), "statistic": statistics}
    cells = printed.assign(**{column: as_ours(printed, column, own) for column, own in labels.items()})
    cells = cells.assign(dim=_at_our_dims(cells, runs), printed_dim=printed.dim, printed_method=printed.method)
    cells["place"] = np.arange(len(cells))

    is_run = pd.MultiIndex.from_frame(cells[PROBLEM]).isin(pd.MultiIndex.from_frame(runs[PROBLEM]))
    is_met = is_run & cells.statistic.isin(statistics)
    met, unmet = cells[is_met], cells[~is_met].assign(why=np.where(is_run[~is_met], NOT_ASKED, PROBLEM_NOT_RUN))
    problems = dict.fromkeys(zip([*met.benchmark, *runs.benchmark], [*met.dim, *runs.dim], strict=True))
    methods, names = dict.fromkeys([*met.method, *runs.method]), dict.fromkeys([*met.statistic, *statistics])
    every = pd.DataFrame([(*problem, *rest) for problem, *rest in product(problems, methods, names)], columns=KEYS)
    every = every.merge(met, how="left", on=KEYS).assign(why="")
    cells = pd.concat([every, unmet], ignore_index=True) if len(unmet) else every
    printed_names = dict(zip(met.method, met.printed_method, strict=True))
    return cells.assign(
        printed=cells.printed.fillna(""),
        note=cells.note.fillna(""),
        printed_dim=cells.printed_dim.fillna(0).astype(int),
        printed_method=cells.method.map(lambda label: printed_names.get(label, label)),
    )


class _Style(NamedTuple):
    """How a paper reports one of its statistics."""

    runs: int | None
    is_in_percent: bool
    says_failed: bool  # It has that word where most runs failed. Else its number is of those that did not.


def _style_of(name: str, printed: pd.DataFrame, runs: int | None) -> _Style:
    is_in_percent = any("%" in text for text in (name, *printed.statistic, *printed.printed))
    return _Style(runs, is_in_percent, any(text.casefold() == FAILED.casefold() for text in printed.printed))


class _Measure:
    """One column of the runs, as a paper would have counted it."""

    def __init__(self, source: Any, results: Results) -> None:
        runs, self.optima = results.runs, np.full(len(results.runs), np.nan)
        self.values = pd.Series(source(results)) if callable(source) else runs[_checks.choice("column", source, runs)]
        if len(self.values) != len(runs):
            raise ValueError(f"a statistic's function gave {len(self.values)} numbers for {len(runs)} runs")
        self.is_of_values = source in ("fun", negated)
        self.sign = -1 if self.is_of_values and is_maximized(results) != (source is negated) else 1
        self.higher_is_better = self.sign < 0 or source in ("success", "success_rate") or self.values.dtype == bool
        if self.is_of_values:  # An infeasible run has no error, and its value does not count.
            self.values = self.values.mask(failures.has_failed(runs), self.sign * np.inf)
            self.optima = (-runs.optimum if source is negated else runs.optimum).to_numpy()
        elif source == "error":  # Rounding can leave an error just below zero.
            self.values = runs.error.mask(runs.error.between(-1e-9, 0), 0.0).mask(failures.has_failed(runs), np.inf)
            self.optima = 0 * runs.optimum.to_numpy()
        elif source == "success":
            failures.check_target(results)
        # What a success counts for, if the values are successes: 1, or 100 in percent.
        self.success = 1.0 if source == "success" or self.values.dtype == bool else None
        if callable(source) and self.values.dtype != bool and not self.is_of_values and runs.success.notna().any():
            self.success = next((c for c in (1.0, 100.0) if self.values.equals(_successes(runs, c, self.values))), None)
            self.higher_is_better = self.success is not None

    def judged(self, at: Any, statistic: str, text: str, deviation: str, style: _Style) -> dict[str, Any]:
        """Our value from the runs `at` these positions, and its judgement against the printed `text`."""
        values, optimum = self.values.iloc[at], self.optima[at[0]]
        ours = statistic_of(values, statistic)
        if style.is_in_percent and self.success and statistic in ("sum", "mean"):
            ours, text = 100 * values.mean() / self.success, f"{text}%" if text[-1:].isdigit() else text
        judgement = judge(
            text,
            values,
            optimum,
            statistic=statistic,
            runs=style.runs,
            deviation=printed_range(deviation)[1],
            maximize=self.sign < 0,
            success=self.success,
        )
        has_failed = values.isna().mean() > 0.5 if style.says_failed else values.isna().all()
        if has_failed and judgement.agreement in VERDICTS:
            judgement = Judgement("differs", theirs=judgement.theirs)
        elif text.casefold() == FAILED.casefold():
            judgement = Judgement("agrees" if has_failed else "differs")
        printed_error = max(self.sign * (end - optimum) for end in printed_range(text))
        return judgement._asdict() | {
            "ours": ours,
            "optimum": optimum if self.is_of_values and statistic != "std" else 0.0,
            "was_run": True,
            "has_failed": has_failed,
            "higher_is_better": self.higher_is_better and statistic != "std",
            "ours_beyond_optimum": bool(is_below(self.sign * (values - optimum), optimum).any()),
            "printed_beyond_optimum": statistic not in ("std", "sum") and bool(is_below(printed_error, optimum)),
        }


def _successes(runs: pd.DataFrame, each: float, like: pd.Series) -> pd.Series:
    return pd.Series(np.where(runs.success.eq(True), each, 0), like.index).astype(like.dtype)


def judged_cells(
    printed: pd.DataFrame, results: Results, recipes: Mapping[str, Recipe], runs: int | None
) -> pd.DataFrame:
    """The frame of `Printed.judged` for one set of runs. `printed` is as `published` gives it."""
    cells = _paired(printed, results.runs, list(recipes))
    positions = results.runs.groupby(KEYS[:3]).indices
    measures = {source: _Measure(source, results) for source, _ in recipes.values()}
    texts = {(*key, recipes.get(name)): text for *key, name, text in cells[[*KEYS, "printed"]].to_numpy()}
    places = {name: cells.place[cells.statistic == name].dropna().astype(int) for name in recipes}
    styles = {name: _style_of(name, printed.iloc[own], runs) for name, own in places.items()}
    rows = []
    for *key, name, text, why in cells[[*KEYS, "printed", "why"]].to_numpy():
        if why or tuple(key) not in positions:
            rows.append(_UNJUDGED | {"why": why or METHOD_NOT_RUN})
        else:
            source, statistic = recipes[name]
            of_plain_values = texts.get((*key, ("fun", "std")), "") if source is negated else ""
            deviation = texts.get((*key, (source, "std")), of_plain_values)
            rows.append(measures[source].judged(positions[tuple(key)], statistic, text, deviation, styles[name]))
    found = pd.DataFrame(rows, columns=list(_UNJUDGED))
    in_other_units = cells.statistic.isin(cells.statistic[found.why == TOO_MANY_SUCCESSES]) & (found.why == "")
    found.loc[in_other_units, ["agreement", "why"]] = Judgement().agreement, TOO_MANY_SUCCESSES
    return cells.drop(columns="why").join(found.assign(verdict=found.agreement.map(VERDICTS).fillna("")))


def remarks(cells: pd.DataFrame) -> str:
    """What a caption must say of these cells: other dimensions than the printed, impossible values, no verdict."""
    sentences = []

    def only_under(some_cells: pd.DataFrame) -> str:
        is_under_one = some_cells.settings.nunique() == 1 < cells.settings.nunique()
        return f" {IN_WORDS[some_cells.settings.iloc[0]]}" if is_under_one else ""

    other_dim = cells[cells.was_run & (cells.printed_dim > 0) & (cells.printed_dim != cells.dim)]
    for (theirs, ours), own in other_dim.groupby(["printed_dim", "dim"], sort=False):
        sentences.append(
            f"We ran {some(own.benchmark)} at D = {ours}{only_under(own)}, not at the printed D = {theirs}."
        )
    if len(own := cells[cells.ours_beyond_optimum]):
        where = some(own.benchmark) + only_under(own)
        sentences.append(f"On {where} our runs go beyond the optimum, so either that or the function is wrong.")
    if len(own := cells[cells.printed_beyond_optimum]):
        where = some(own.benchmark) + only_under(own)
        sentences.append(f"On {where} a printed value is impossible, since it lies beyond the optimum.")
    if len(own := cells[cells.optimum.isna() & (cells.verdict == REPRODUCED)]):
        sentences.append(f"No optimum is known for {some(own.benchmark)}, so the factor of 2 applies to plain values.")
    for why, own in cells[cells.was_run & cells.value.notna() & (cells.verdict == "")].groupby("why"):
        sentences.append(f"The {some(own.statistic)} on {some(own.benchmark)} has no verdict, since {why}.")
    return " ".join(sentences)
