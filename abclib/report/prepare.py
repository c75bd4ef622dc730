"""Prepares the numbers for every report: the floor, ties within rounding, the direction, and the shared problems."""

import math
from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from abclib import _checks
from abclib._notebook_output import warn
from abclib.report import failures
from abclib.study import Results
from abclib.study.results import is_maximized, rows_of, summarised_methods
from abclib.study.rows import PROBLEM

_TIE = 1e-13  # Numbers this close, relative to their size, differ by rounding alone.
_AT_THE_OPTIMUM = 1e-14  # Likewise an error, relative to the optimum.
_NOUNS = {
    "nfev": "evaluations",
    "nit": "cycles",
    "success": "success (1 or 0)",
    "success_rate": "share of accepted moves",
}
_HEADINGS_OF_LABELS = ("function", "func", "func_id", "fid", "problem", "benchmark", "dim", "run", "unnamed: 0")


class UnequalComparison(UserWarning):
    """The methods did not meet the same problems, or did not have the same budget."""


def some(items: Iterable[Any]) -> str:
    names = list(dict.fromkeys(map(str, items)))
    return ", ".join(names[:5]) + (f" and {len(names) - 5} more" if len(names) > 5 else "")


def listed(names: Any) -> list[Any]:
    """Text is one name, and not its letters."""
    return [names] if isinstance(names, str) else list(names)


def unmoved_sentence(results: Results) -> str:
    names = some(row["benchmark"] for row in rows_of(results) if row.get("unmoved"))
    return names and f"The optimum of {names} was not moved, since its place is unknown or fixed."


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def with_ties(values: ArrayLike, sizes: ArrayLike | None = None) -> NDArray[np.float64]:
    """Values that differ by rounding alone become the least of them.

    A difference carries the rounding of the numbers that were subtracted, so their `sizes` can be given.
    """
    tied = np.array(values, np.float64)
    is_finite = np.isfinite(tied)
    distinct, places = np.unique(tied[is_finite], return_inverse=True)
    largest = np.abs(distinct)
    if sizes is not None:
        np.maximum.at(largest, places, np.asarray(sizes, np.float64)[is_finite])
    is_new = np.ones(len(distinct), bool)
    is_new[1:] = distinct[1:] / 2 - distinct[:-1] / 2 > _TIE / 2 * np.maximum(largest[1:], largest[:-1])
    tied[is_finite] = distinct[is_new][np.cumsum(is_new) - 1][places]
    return tied


def tied_by_row(table: pd.DataFrame) -> pd.DataFrame:
    rows = [with_ties(row) for row in table.to_numpy(np.float64, na_value=np.nan)]
    return pd.DataFrame(np.reshape(rows, table.shape), table.index, table.columns)


def scale_of(values: ArrayLike) -> float:
    """A power of two near the largest value. Dividing by it loses no bit, and keeps squares within range."""
    sizes = np.abs(np.asarray(values, np.float64))
    return math.ldexp(1.0, math.frexp(sizes[np.isfinite(sizes)].max(initial=0.0))[1] - 1)


def statistic_of(values: pd.Series, name: str) -> float:
    """As pandas' `agg`, but right for a deviation of values near 1e-200 too, whose squares would round to zero."""
    scale = scale_of(values) if name == "std" else 1.0
    with np.errstate(all="ignore"):  # A function without a least value gives infinite ones.
        return float((values / scale).agg(name) * scale)


def floored(errors: Any, floor: float, optimum: Any = np.nan) -> Any:
    """Errors of at most `floor`, or within rounding of a known optimum, become zero.

    A value far below its optimum stays, to show that the optimum is wrong.
    """
    size = np.abs(optimum)
    # CEC2022 has a solved run record exactly 1e-8, which may come back from a file a few bits higher.
    reach = floor * (1 + 1e-9)
    highest, lowest = reach + np.nan_to_num(_AT_THE_OPTIMUM * size), -np.fmax(reach, 1e-9 * (1 + size))
    return errors.mask((errors <= highest) & (errors >= lowest), 0.0)


def floor_sentence(floor: float) -> str:
    return f" Errors of at most {floor:g} count as zero." if floor else ""


class Prepared:
    """One column of some results, ready to be compared.

    `runs` has the column `score`, in which lower is better and a run that ranks last is infinite. `sign` times a score
    is the number to show.
    """

    def __init__(self, results: Results, column: str = "error", floor: float = 0.0) -> None:
        if not isinstance(results, Results):
            raise ValueError(f"give Results, not {type(results).__name__}. abclib.read_results reads a DataFrame")
        self.results, self.column, self.floor = results, column, _checks.real("floor", floor, 0.0)
        runs = results.runs
        values = runs[_checks.choice("column", column, runs.select_dtypes(["number", "bool"]).columns)]
        if column == "success":
            failures.check_target(results)
            values = values.astype(float).mask(failures.has_failed(runs), 0.0)
        self.sign = -1 if column == "success" or (column in failures.VALUES and is_maximized(results)) else 1
        if column == "error":
            scores = floored(values, self.floor, runs.optimum)
        elif column == "fun" and self.floor:
            scores = self.sign * values.mask(floored(runs.error, self.floor, runs.optimum) == 0, runs.optimum.fillna(0))
        else:
            scores = self.sign * (floored(values, self.floor) if self.floor else values)
        self.runs = runs.assign(score=scores.mask(failures.ranks_last(runs, column), np.inf))
        is_raw = column == "fun" or (column == "error" and any(row.get("raw") for row in rows_of(results)))
        self.noun = "value" if is_raw else _NOUNS.get(column, column)
        self.best = "highest" if self.sign < 0 else "lowest"

    @property
    def methods(self) -> list[Any]:
        return list(self.runs.method.unique())

    def means(self) -> pd.DataFrame:
        """A row per problem and a column per method."""
        return by_problem(self.runs.groupby([*PROBLEM, "method"], sort=False).score.mean())[self.methods]

    @cached_property
    def curves(self) -> pd.DataFrame:
        """The points of the curves, with `score` as in `runs`."""
        curves = self.results.curves
        if curves.empty:
            raise ValueError("these results have no curves, only final values")
        if lacking := [method for method in self.methods if method not in set(curves.method.unique())]:
            warn_of_unequal(f"Left out of the curves, for lack of any: {some(lacking)}.")
        optimum = self.runs.groupby([*PROBLEM, "method"]).optimum.first()
        optima = curves.join(optimum, on=[*PROBLEM, "method"]).optimum
        # A file may mark only the end of a run, which leaves none of its values credible.
        has_failed = failures.is_of_failed_run(curves, self.runs)
        return curves.assign(score=floored(curves.error, self.floor, optima).mask(has_failed, np.inf))

    def require_runs(self, user: str) -> None:
        if summarised := summarised_methods(self.results):
            raise ValueError(
                f"{user} needs each run's value, but {some(summarised)} came from a table of means. "
                "Ranks across functions (friedman, wilcoxon) work on means."
            )

    def warn_if_unequal(self) -> None:
        counts = self.runs.groupby([*PROBLEM, "method"], sort=False).error.count().unstack("method")
        _warn_if_lacking(name for name, _ in counts.index[~(counts > 0).all(axis=1)])
        self.warn_of_budgets(self.methods, cycles_will_do=False)

    def warn_of_budgets(self, methods: Iterable[str], cycles_will_do: bool = True) -> None:
        """Many papers give all methods the same cycles, though some methods spend more evaluations in one."""
        runs = self.runs[self.runs.method.isin(list(methods))]
        # Without a budget of evaluations, a run that missed its target shows what it was allowed.
        used_its_cycles = runs.message.astype(str).str.contains("max_cycles")
        runs = runs.assign(
            allowed=runs.budget.fillna(runs.nfev.where(used_its_cycles)), nit=runs.nit.where(used_its_cycles)
        )
        cells = runs.groupby([*PROBLEM, "method"], sort=False)
        budgets, cycles = cells.allowed.max().unstack("method"), cells.nit.max().unstack("method")
        is_uneven = budgets.max(axis=1) > 1.05 * budgets.min(axis=1)
        if cycles_will_do:
            is_uneven &= (cycles.nunique(axis=1) != 1) | (cycles.count(axis=1) < budgets.count(axis=1))
        if len(uneven := budgets[is_uneven]):
            spent = some(f"{method} {budget:.0f}" for method, budget in uneven.iloc[0].dropna().items())
            where = f"on {len(uneven)} problems. Evaluations on {uneven.index[0][0]}"
            warn_of_unequal(f"The methods had unequal budgets {where}: {spent}.")

    def _runs_on(self, problems: pd.Index | None) -> pd.DataFrame:
        return self.runs if problems is None else self.runs[pd.MultiIndex.from_frame(self.runs[PROBLEM]).isin(problems)]

    def scope(self, problems: pd.Index | None = None) -> str:
        """What a caption must say of the experiment: its functions, dimensions, runs, budget and floor."""
        runs = self._runs_on(problems).dropna(subset="score")
        text = counted(runs.benchmark.nunique(), "function")
        if dims := sorted(set(runs.dim.unique()) - {0}):
            text += f" at D = {', '.join(map(str, dims))}"
        real_runs = runs[~runs.method.isin(summarised_methods(self.results))]
        sizes = real_runs.groupby([*PROBLEM, "method"]).size()
        if len(sizes):
            text += f", {sizes.min():,} to " if sizes.nunique() > 1 else ", "
            text += counted(sizes.max(), "run")
        if len(runs) and runs.budget.notna().all():
            least = f"{runs.budget.min():,.0f} to " * (runs.budget.nunique() > 1)
            text += f", a budget of {least}{runs.budget.max():,.0f} evaluations"
        return f"{text}.{floor_sentence(self.floor)}{self.mishaps(problems)}"

    def mishaps(self, problems: pd.Index | None = None) -> str:
        """Sentences on the runs that failed, missed their target or are blank, each with a space before it."""
        runs = self._runs_on(problems)
        has_failed = failures.has_failed(runs)
        is_infeasible = has_failed & (runs.get("maxcv", 0.0) > 0)
        kinds = {
            "Runs without a feasible point rank last": is_infeasible,
            "Runs without a finite value rank last": has_failed & ~is_infeasible,
            "Runs that miss their target rank last": failures.ranks_last(runs, self.column) & ~has_failed,
            "Runs without a value are left out, which flatters a method whose runs failed": runs.error.isna(),
        }
        text = ""
        for words, chosen in kinds.items():
            counts = runs.method[chosen].value_counts(sort=False)
            text += f" {words}: {some(f'{n} of {label}' for label, n in counts.items())}." if len(counts) else ""
        if self.column == "success" and (names := some(failures.without_target(runs).benchmark)):
            text += f" {names} had no target, so there a success is any feasible run."
        return text

    def edge_labels(self, last: str = "") -> tuple[str, str]:
        """For an `ErrorAxis`, on which the runs that rank last lie at the worse end."""
        last = last or ("no success" if self.column in failures.COSTS else "failed")
        return ("−∞", last) if self.sign > 0 else (last, "∞")


def by_problem(values: pd.Series) -> pd.DataFrame:
    """From a value per problem and method, to a row per problem in which near ties are exact."""
    return tied_by_row(values.unstack("method").rename_axis(columns=None))


def warn_of_unequal(message: str) -> None:
    warn(message, UnequalComparison, stacklevel=4)


def _warn_if_lacking(problems: Iterable[Any]) -> None:
    if names := some(problems):
        warn_of_unequal(
            f"Not every method has values on {names}. A test uses only the problems that its methods share."
        )


class Means:
    """A mean per problem and method, from results or from the caller's own table. In `table`, lower is better."""

    def __init__(self, data: Results | pd.DataFrame, floor: float, maximize: bool) -> None:
        self._floor, self._prepared = _checks.real("floor", floor, 0.0), None
        if isinstance(data, pd.DataFrame):
            self.table, self.noun = self._of_table(data, _checks.flag("maximize", maximize)), "value"
        elif not isinstance(data, Results):
            raise ValueError(f"give Results, or a DataFrame with a column per method, not {type(data).__name__}")
        elif maximize:
            raise ValueError("Results know their direction: give maximize=True to read_results instead")
        else:
            self._prepared = Prepared(data, floor=floor)
            self._prepared.warn_if_unequal()
            self.table, self.noun = self._prepared.means(), f"mean {self._prepared.noun}"

    def _of_table(self, data: pd.DataFrame, maximize: bool) -> pd.DataFrame:
        if data.columns.has_duplicates or data.select_dtypes("number").shape != data.shape:
            raise ValueError(
                "the table must hold numbers alone, in one column per method. abclib.read_results reads other tables"
            )
        if labels := [name for name in data.columns if str(name).lower() in _HEADINGS_OF_LABELS]:
            warn_of_unequal(f"The column {labels[0]!r} is taken for a method. If it holds labels, make it the index.")
        table = tied_by_row(floored(data.astype(float), self._floor))
        _warn_if_lacking(table.index[table.isna().any(axis=1)])
        return (-table if maximize else table).mask(np.isinf(table), np.inf)  # As in a file, it marks a failure.

    def scope(self, problems: pd.Index) -> str:
        if self._prepared:
            return self._prepared.scope(problems)
        return f"{counted(len(problems), 'problem')}.{floor_sentence(self._floor)}"
