"""The tables and figures of a comparison section, as `abclib compare` and its notebook make them."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, wraps
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from abclib import _checks
from abclib.report import plots
from abclib.report.digits import EvenTable, as_p, format_for, with_decimals
from abclib.report.effect_sizes import effects
from abclib.report.effects_table import Effects
from abclib.report.prepare import PROBLEM, Prepared, counted, some
from abclib.report.rank_diagram import critical_difference
from abclib.report.ranks import ALPHA, Ranking, friedman, ranks_by_budget, wilcoxon
from abclib.report.statistics import rank_sum_tests
from abclib.report.style import Plot
from abclib.report.summaries import key_to_marks, summary
from abclib.report.table import Table, printable
from abclib.study import Results
from abclib.study.results import is_maximized, summarised_methods
from abclib.study.rows import SOLVED
from abclib_extras.compare.outputs import ComparisonFolder, check_apart
from abclib_extras.compare.read import ReadingNote, read_results

Product = TypeVar("Product", Table, Plot)
Options = Mapping[str, Any]
_FEW_METHODS = {
    1: "There is only one method, so there are no tests and no ranks.",
    2: "For two methods, the test across functions is Wilcoxon's. Friedman's test and its diagram take three.",
}
_P_HEADINGS = {"p": "p", "p_holm": "p (Holm)"}
_P_HEADINGS |= {name.lower(): name for name in ("Bonferroni", "Holm", "Hochberg", "Finner", "Li")}


class _TooFewMethods(Exception):
    """Something that has no meaning for one or two methods, and that nobody will miss."""


def read_quietly(path: Any, options: Options) -> Results:
    with warnings.catch_warnings(action="ignore", category=ReadingNote):  # The results keep the notes.
        return read_results(path, **options)


def understood(results: Results) -> str:
    """What was read, for the user to check before trusting anything else."""
    runs = results.runs
    with_means = summarised_methods(results)
    sizes = runs[~runs.method.isin(with_means)].groupby([*PROBLEM, "method"]).error.count()
    counts = [f"{_span(sizes[sizes > 0])} per method and function"] if sizes.any() else []
    counts += [f"only means for {some(with_means)}"] if with_means else []
    budgets = [f"{_span(runs.budget.dropna())} evaluations"] if runs.budget.notna().any() else []
    budgets += [f"unknown for {some(runs.method[runs.budget.isna()])}"] if runs.budget.isna().any() else []
    functions = list(runs.benchmark.unique())
    lines = {
        f"Methods ({runs.method.nunique()})": ", ".join(runs.method.unique()),
        f"Functions ({len(functions)})": "; ".join(functions[:30]) + "; ..." * (len(functions) > 30),
        "Dimensions": ", ".join(str(dim or "unknown") for dim in sorted(runs.dim.unique())),
        "Runs": "; ".join(counts),
        "Budget": "; ".join(budgets) if runs.budget.notna().any() else "unknown",
        "Better": "higher values" if is_maximized(results) else f"lower {Prepared(results).noun}s",
    }
    return printable("\n".join(f"{name + ':':<16}{text}" for name, text in lines.items()))


def _span(numbers: pd.Series) -> str:
    return f"{numbers.min():,.0f}" + f" to {numbers.max():,.0f}" * (numbers.nunique() > 1)


def _table_of_tests(frame: pd.DataFrame, caption: str, bold: pd.DataFrame | None = None) -> Table:
    def formats(column: str) -> Callable[[float], str]:
        return as_p if column in _P_HEADINGS else with_decimals(1 if column in ("R+", "R−") else 2)

    return EvenTable(frame, caption, bold, formats, _P_HEADINGS | {"dim": "D"})


def _part(make: Callable[["Comparison"], Product]) -> Callable[["Comparison"], Product | None]:
    """Write a table or figure under the name of the method that makes it, or note why these results cannot give it."""

    @wraps(make)
    def made(self: "Comparison") -> Product | None:
        product, obstacle = None, []
        with warnings.catch_warnings(record=True, action="always") as caught:
            try:
                product = make(self)
            except _TooFewMethods:
                pass
            except ValueError as error:
                obstacle = [f"No {make.__name__.replace('_', ' ')}: {str(error).rstrip('.')}."]
        self._note(
            *(str(warning.message) for warning in caught if issubclass(warning.category, UserWarning)), *obstacle
        )
        if product is not None and self._folder:
            self._note(*self._folder.save(make.__name__, product.save))
        return product

    return made


class Comparison:
    """Reads results, and prints what it understood. Each method then makes one table or figure.

    If the results cannot give it, the method returns None and prints why.

    Parameters
    ----------
    paths
        A source for `read_results`, or a list of them.
    options
        Its other arguments: a dict for all the sources, or a list with a dict for each.
    reference
        The method to test against the others. By default the first.
    floor
        Errors of at most this count as zero.
    output_dir
        Where to write. What an earlier comparison wrote there is removed.
    """

    def __init__(
        self,
        paths: Any,
        options: Options | Sequence[Options] | None = None,
        *,
        reference: Any = None,
        floor: float = 0.0,
        output_dir: str | Path | None = None,
    ) -> None:
        sources = list(paths) if isinstance(paths, list | tuple) else [paths]
        each: list[Any] = list(options) if isinstance(options, list | tuple) else [options or {}] * len(sources)
        if not sources or len(each) != len(sources) or not all(isinstance(own, Mapping) for own in each):
            raise ValueError("give one or more paths, and as options a dict, or a list with a dict for each path")
        first, *others = map(read_quietly, sources, each)
        self.results = sum(others, first)
        self._prepared = Prepared(self.results, floor=floor)
        self._floor, self._methods = self._prepared.floor, self._prepared.methods
        self.reference = self._methods[0] if reference is None else str(reference)
        _checks.choice("reference", self.reference, self._methods)
        self._folder = None
        if output_dir is not None:
            folder = _checks.path("output_dir", output_dir)
            check_apart(folder, [_checks.path("path", own) for own in sources if not isinstance(own, pd.DataFrame)])
            self._folder = ComparisonFolder(folder)
        self.notes: list[str] = []
        print(understood(self.results), end="\n\n")
        self._note(*self.results.notes, *self._floor_advice())
        if len(self._methods) < 3:
            self._note(_FEW_METHODS[len(self._methods)])

    def _note(self, *notes: str) -> None:
        for note in notes:
            if note not in self.notes:
                self.notes.append(note)
                print(printable(note))

    def _floor_advice(self) -> list[str]:
        if self._floor or self._prepared.noun != "error":
            return []
        places, floored = (own.means().rank(axis=1) for own in (self._prepared, Prepared(self.results, floor=SOLVED)))
        changed = places.index[(places.fillna(0) != floored.fillna(0)).any(axis=1)]
        if changed.empty:
            return []
        return [
            f"The ranks on {some(name for name, _ in changed)} hang on errors of at most 1e-8, which the CEC "
            "competitions count as zero. To do the same, give --floor 1e-8, or floor=1e-8."
        ]

    def _need(self, methods: int) -> None:
        if len(self._methods) < methods:
            raise _TooFewMethods

    def _ranking(self) -> Ranking:
        self._need(3)
        return friedman(self.results, self.reference, floor=self._floor)

    @cached_property
    def _effects(self) -> Effects:
        self._need(2)
        with_runs = [method for method in self._methods if method not in summarised_methods(self.results)]
        rivals = with_runs if self.reference in with_runs and len(with_runs) > 1 else self._methods
        if left_out := [method for method in self._methods if method not in rivals]:
            self._note(f"An effect size needs each run's value, so there is none for {some(left_out)}.")
        return effects(self.results, self.reference, rivals, floor=self._floor or SOLVED)

    def _shared_means(self) -> pd.DataFrame:
        self._need(2)
        self._prepared.warn_if_unequal()
        if (means := self._prepared.means().dropna()).empty:
            raise ValueError("there is no function on which every method has a value")
        return means

    @property
    def _columns(self) -> int:
        count = self.results.runs.groupby(PROBLEM).ngroups
        if count <= 12:
            return 2 if count == 4 else 3
        return 4 if count <= 20 else 5

    @_part
    def inventory(self) -> Table:
        """How much was read of each method."""
        runs = self.results.runs.assign(problem=self.results.runs.groupby(PROBLEM).ngroup())
        frame = runs.groupby("method", sort=False).agg(
            problems=("problem", "nunique"), values=("error", "count"), evaluations=("budget", "max")
        )
        caption = "What was read of each method: its problems, its values on all of them, and its largest budget."
        return EvenTable(frame, caption, formats=lambda column: with_decimals(0))

    @_part
    def summary(self) -> Table:
        """Means, deviations and medians, with the marks of `tests`."""
        runs, has_runs = self.results.runs, not summarised_methods(self.results)
        has_deviations = len(summarised_methods(self.results)) < len(self._methods) or runs["std"].notna().any()
        is_known = {"mean": True, "std": has_runs or has_deviations, "median": has_runs}
        statistics = [name for name in is_known if is_known[name]]
        meets_a_rival = (self._prepared.means().dropna(subset=self.reference).count(axis=1) > 1).any()
        marked = self.reference if has_runs and meets_a_rival else None
        table = summary(self.results, statistics, reference=marked, floor=self._floor)
        caution = " The tests compare ranks, so a mark follows the medians more than the means." * bool(marked)
        digits = format_for(self._prepared.means())
        return EvenTable(table.frame, table.caption + caution, table.bold, formats=lambda column: digits)

    @_part
    def tests(self) -> Table:
        """Mann-Whitney tests of the reference against each rival on each function."""
        self._need(2)
        rows, caveat = rank_sum_tests(self._prepared, self.reference, ALPHA)
        if rows.empty:
            raise ValueError(f"{self.reference} shares no function with another method")
        caption = (
            f"Tests of the final {self._prepared.noun}s of {self.reference} against those of each rival: "
            f"{self._prepared.scope()} {key_to_marks(self.reference, len(rows))} Vargha and Delaney's a12 is the "
            f"chance that a run of {self.reference} beats one of the rival, ties counting half. {caveat}"
        )
        frame = rows.set_index([*PROBLEM, "rival"])[["p", "p_holm", "a12", "outcome"]]
        return _table_of_tests(frame, caption.strip())

    @_part
    def effects(self) -> Table:
        """The ratios of the reference's cost and error to those of each rival, as in `report.effects`."""
        return self._effects

    @_part
    def forest_plot(self) -> Plot:
        """The figure of `effects`."""
        return self._effects.figure()

    @_part
    def ranks(self) -> Table:
        """Mean ranks, on the functions that all methods share."""
        means = self._shared_means()
        frame = means.rank(axis=1).mean().sort_values(kind="stable").rename_axis("method").to_frame("mean rank")
        caption = (
            f"Mean ranks by the mean final {self._prepared.noun}: {self._prepared.scope(means.index)} "
            "Rank 1 is the best, and methods that tie share their ranks."
        )
        return _table_of_tests(frame, caption, frame.eq(frame.min()))

    @_part
    def friedman(self) -> Table:
        """Whether any method differs."""
        ranking = self._ranking()
        caption = f"Tests of whether any of the {len(ranking.ranks)} methods differs in mean rank: {ranking._scope}"
        return _table_of_tests(ranking.tests, f"{caption} The p-values are the usual approximations.")

    @_part
    def post_hoc(self) -> Table:
        """The z tests on mean ranks."""
        ranking = self._ranking()
        caption = (
            f"Post-hoc z tests of the mean rank of {self.reference} against that of each rival: {ranking._scope} "
            f"A positive z favours {self.reference}. After the two-sided p come five adjustments for testing "
            f"{counted(len(ranking.post_hoc), 'rival')}, and a12, the share of functions on which {self.reference} is "
            "better. The diagram of ranks uses Wilcoxon's test instead, which may disagree."
        )
        return _table_of_tests(ranking.post_hoc.droplevel("method"), caption)

    @_part
    def wilcoxon(self) -> Table:
        """Signed-rank tests of the reference against each rival."""
        self._need(2)
        table = wilcoxon(self.results, self.reference, floor=self._floor)
        return _table_of_tests(table.frame, table.caption)

    @_part
    def pairs(self) -> Table:
        """The tests that `critical_difference` draws."""
        ranking = self._ranking()
        below_diagonal = ranking.pairs.where(np.tri(len(ranking.pairs), k=-1, dtype=bool))
        frame = below_diagonal.iloc[1:, :-1].rename_axis("method")
        caption = (
            f"The p-values of two-sided Wilcoxon signed-rank tests of every pair of methods, on the mean "
            f"{self._prepared.noun} of each function: {ranking._scope} Holm's correction covers all "
            f"{frame.count().sum()} pairs. Those that differ at α = {ALPHA:g} are in bold, and the diagram of "
            f"ranks joins the others. {ranking._caveat(ALPHA)}"
        )
        return EvenTable(frame, caption.strip(), frame < ALPHA, formats=lambda column: as_p)

    @_part
    def critical_difference(self) -> Plot:
        """The diagram of mean ranks."""
        return critical_difference(self._ranking())

    @_part
    def ranks_by_budget(self) -> Table:
        """Mean ranks as the budget grows."""
        self._need(2)
        table = ranks_by_budget(self.results, floor=self._floor)
        return EvenTable(table.frame, table.caption, table.bold, formats=lambda column: with_decimals(2))

    @_part
    def boxplots(self) -> Plot:
        """The spread of the final results."""
        return plots.boxplots(self.results, columns=self._columns, floor=self._floor)

    @_part
    def convergence(self) -> Plot:
        """The best result so far."""
        return plots.convergence(self.results, columns=self._columns, floor=self._floor)

    def write_notes(self) -> None:
        """Write all that was assumed, noticed or left out to notes.md."""
        if not self._folder:
            return
        if strangers := self._folder.strangers():
            self._note(f"These files are yours, and no part of this comparison: {', '.join(strangers)}.")
        text = "".join(f"- {note}\n" for note in self.notes)
        self._note(*self._folder.write({"notes.md": text.encode()}))
