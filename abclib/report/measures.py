"""The two measures of an effect on one function: the ratio of costs, and the ratio of errors."""

import math
import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from abclib.report.bootstrap import Resampled, Values
from abclib.report.failures import has_failed
from abclib.report.prepare import floored
from abclib.study.rows import SOLVED, SOLVED_AT, Row

# Why a function has no ratio. Each completes the sentence "Left out of the cost, since ...".
INFINITE = "some run found no feasible point or no finite value"
NOT_SHARED = "only one of the two was run"
_UNSOLVED = "one method or both never succeed"
_UNRECORDED = "the runs do not record when they succeeded"
_NEGATIVE = "its values are not all positive, so they are no distances from an optimum"
_BELOW = "some runs end below the stated optimum, which may be rounded or missing"
_OTHER_TARGETS = "the two stopped at different targets"


class Runs:
    """One method's runs on one function."""

    def __init__(self, rows: list[Row], floor: float) -> None:
        self.rows, self.floor = rows, floor
        first, errors = rows[0], pd.Series([row["error"] for row in rows], dtype=float)
        self.lacks_optimum = bool(first.get("raw")) or (pd.isna(first["optimum"]) and not first.get("file"))
        self.is_maximized = bool(first.get("raw") and first.get("maximize"))
        if self.is_maximized:  # Its errors are its negated values. In their reciprocals, lower is better too.
            sizes = (-1 / errors).where(errors < 0, -math.inf)
        else:
            sizes = floored(errors, floor, np.float64(first["optimum"])).replace(0.0, floor)
        is_failed = has_failed(pd.DataFrame({"error": errors, "optimum": first["optimum"]}))
        self.errors = sizes.mask(is_failed, math.inf).to_numpy()
        self.target = next(filter(None, map(_target, rows)), None)
        self.stops_early = self.target is not None and bool((self.reached_target() & (self.errors > floor)).any())

    def counts_evaluations(self) -> bool:
        return any(len(row["curve_nfev"]) or pd.notna(row["nfev"]) for row in self.rows)

    def reached_target(self) -> np.ndarray:
        return np.array([bool(row["success"]) for row in self.rows])

    def reached_floor(self) -> np.ndarray:
        """A file may say that a run missed a target of its own."""
        is_a_miss = [bool(row.get("file")) and row["success"] is False for row in self.rows]
        return (self.errors <= self.floor) & ~np.array(is_a_miss)


def have_the_same_seeds(ours: list[Row], theirs: list[Row]) -> bool:
    first, second = ([row.get("seed") for row in rows] for rows in (ours, theirs))
    return not pd.isna(np.array(first + second, object)).any() and first == second


def are_the_same_runs(ours: list[Row], theirs: list[Row]) -> bool:
    return have_the_same_seeds(ours, theirs) and all(
        np.array_equal(first[name], second[name], equal_nan=True)
        for first, second in zip(ours, theirs, strict=True)
        for name in ("fun", "nfev", "x", "curve_error")
    )


class LeftOut(NamedTuple):
    why: str
    ratio: float = math.nan  # 0 if the method alone has a finite measure, and infinite if its rival alone has.


def _target(row: Row) -> str | None:
    values = re.findall(r"\btarget=([^,]+)", str(row["settings"]))
    return values[-1] if values else "a band" if "the target" in row["message"].lower() else None


def _one_sided(why: str, ours_is_finite: bool, theirs_is_finite: bool) -> LeftOut:
    return LeftOut(why, 0.0 if ours_is_finite else math.inf if theirs_is_finite else math.nan)


def _obstacle(ours: Runs, theirs: Runs) -> LeftOut | None:
    if ours.target != theirs.target and (ours.stops_early or theirs.stops_early):
        return LeftOut(_OTHER_TARGETS)
    if (ours.errors < 0).any() or (theirs.errors < 0).any():
        return LeftOut(_NEGATIVE if ours.lacks_optimum else _BELOW)
    return None


def _resampled(lowest: Values, highest: Values, ratio: float, *both: Runs) -> Resampled:
    return Resampled(ratio, lowest[1:], highest[1:], min(len(own.rows) for own in both))


def _means(weights: Values, values: Values) -> Values:
    return np.einsum("ij,j", weights, values)


def error_ratio(ours: Runs, theirs: Runs, our_weights: Values, their_weights: Values) -> Resampled | LeftOut:
    """Of the geometric means of the final errors."""
    if not all(are_finite := [bool((own.errors < math.inf).all()) for own in (ours, theirs)]):
        return _one_sided(INFINITE, *are_finite)
    if obstacle := _obstacle(ours, theirs):
        return obstacle
    ratios = _means(our_weights, np.log(ours.errors)) - _means(their_weights, np.log(theirs.errors))
    return _resampled(ratios, ratios, ratios[0], ours, theirs)


def cost_ratio(ours: Runs, theirs: Runs, our_weights: Values, their_weights: Values) -> Resampled | LeftOut:
    """Of the evaluations per success, which is COCO's expected running time."""
    has_target = ours.target is not None and ours.target == theirs.target
    if ours.is_maximized or not (ours.counts_evaluations() and theirs.counts_evaluations()):
        return LeftOut(_UNRECORDED)
    if not has_target and (obstacle := _obstacle(ours, theirs)):
        return obstacle
    successes = [own.reached_target() if has_target else own.reached_floor() for own in (ours, theirs)]
    if not all(ever := [bool(own.any()) for own in successes]):
        return _one_sided(_UNSOLVED, *ever)

    costs = []
    for runs, succeeded, weights in zip((ours, theirs), successes, (our_weights, their_weights), strict=True):
        spent = np.array([
            _until_solved(row, runs.floor) if is_solved and not has_target else (_in_all(row),) * 2
            for row, is_solved in zip(runs.rows, succeeded, strict=True)
        ])  # fmt: skip
        if not (spent > 0).all():
            return LeftOut(_UNRECORDED)
        costs.append([np.log(_means(weights, own) / _means(weights, 1.0 * succeeded)) for own in spent.T])
    (our_least, our_most), (their_least, their_most) = costs
    return _resampled(our_least - their_most, our_most - their_least, our_most[0] - their_most[0], ours, theirs)


def _in_all(row: Row) -> float:
    """The evaluations of a whole run. A file may give only its budget, or only its curve."""
    known = [row["nfev"], row["budget"], *row["curve_nfev"][-1:]]
    return next((float(count) for count in known if pd.notna(count)), math.nan)


def _until_solved(row: Row, floor: float) -> tuple[float, float]:
    """The fewest and the most evaluations after which a run's error can have first reached the floor."""
    hits = dict(zip(row["precisions"], row["hit_nfev"], strict=True))
    if (hit := hits.get(floor, dict(row["traces"]).get(SOLVED_AT, 0) if floor == SOLVED else 0)) > 0:
        return hit, hit
    counts = np.asarray(row["curve_nfev"], float)
    if not len(counts):
        has_stopped_there = pd.notna(row["budget"]) and row["nfev"] < row["budget"]
        return (row["nfev"], row["nfev"]) if has_stopped_there else (math.nan, math.nan)
    above = int((np.asarray(row["curve_error"]) > floor * (1 + 1e-9)).sum())
    return counts[above - 1] + 1 if above else 1.0, counts[above] if above < len(counts) else _in_all(row)
