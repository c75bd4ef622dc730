"""Reads the columns that say whether a run was feasible, and whether it succeeded."""

import re
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from abclib_extras.compare import words
from abclib_extras.compare.grid import Grid
from abclib_extras.compare.layout import STEPS, Layout
from abclib_extras.compare.reading import Remedy, Unclear

Floats = NDArray[np.float64]
_WHICH = "(final|best|total|overall|sum|max|min)?"
_VIOLATION = re.compile(rf"{_WHICH}(constraints?|constr|con)?(violations?|viol?|cv){_WHICH}|(is)?infeasible")
_FEASIBLE = re.compile(r"(is|final|best)?feas(ible|ibility)?")
_PERHAPS_EITHER = re.compile(r"violat|feasib|^(mean|avg)?cv$")
_SUCCESS = re.compile(r"(is)?(success|successful|solved)")
_SAYS_INFEASIBLE = re.compile(r"(in|not|non)feasib")
_ROUNDING = 1e-8  # A violation of at most this counts as none, since no equality is met exactly.
_FLAGS = {
    **dict.fromkeys(("true", "yes", "y", "t", "✓", "✔"), 1.0),
    **dict.fromkeys(("false", "no", "n", "f", "✗", "✘"), 0.0),
    "": np.nan,
}


class Outcomes(NamedTuple):
    by_row: dict[str, Any]  # `maxcv` and `success`, if the table has them.
    columns: list[int]


def _flags(grid: Grid, c: int) -> Floats | None:
    """1 for yes and 0 for no, or None if the column holds anything else."""
    if grid.numeric[c]:
        values = grid.values(c)[0]
        return values if np.isin(values[~np.isnan(values)], (0, 1)).all() else None
    labels = grid.labels(c, filled=False)
    known = [_FLAGS.get(label.casefold()) for label in labels.categories]
    return None if None in known else np.array(known, float)[labels.codes]


def _sizes(grid: Grid, c: int) -> Floats | None:
    return grid.values(c)[0] if grid.numeric[c] else _flags(grid, c)


def _refusal(grid: Grid, c: int, has_a_row_per_run: bool) -> Unclear:
    name = grid.name(c)
    remedies = [Remedy(f"If {name} is above 0 just where a run is infeasible", {"roles": {"violation": name}})]
    return Unclear(
        f"the column {name} may mark infeasible runs, but does not say which. Give a row per run, with a column "
        "headed violation",
        [*(remedies if has_a_row_per_run else ()), Remedy("If it makes no difference", {"roles": {"unused": name}})],
    )


def _violations_in(grid: Grid, c: int, are_means: bool) -> Floats | None:
    """Only where the heading or the words leave no doubt."""
    heading = words.word(grid.header[c])
    if not grid.numeric[c] and any(_SAYS_INFEASIBLE.search(words.word(label)) for label in grid.distinct(c)):
        labels = grid.labels(c, filled=False)
        says_so = [bool(_SAYS_INFEASIBLE.search(words.word(label))) for label in labels.categories]
        return np.array(says_so, float)[labels.codes]
    if _FEASIBLE.fullmatch(heading):
        return None if (flags := _flags(grid, c)) is None else 1 - flags
    is_a_mean = are_means and _VIOLATION.fullmatch(words.word(words.split_statistic(grid.header[c] or "?")[0]))
    sizes = _sizes(grid, c) if _VIOLATION.fullmatch(heading) or is_a_mean else None
    # CV may also be a coefficient of variation, or a cross-validation.
    return None if sizes is None or (heading == "cv" and (are_means or not (sizes <= 0).any())) else sizes


def _may_mark_some(grid: Grid, c: int, are_means: bool) -> bool:
    heading = words.word(grid.header[c])
    if not _PERHAPS_EITHER.search(heading) or (heading == "cv" and are_means):
        return False
    return len(grid.distinct(c)) > 1 or bool(_VIOLATION.fullmatch(heading) or _FEASIBLE.fullmatch(heading))


def outcome_columns(grid: Grid, layout: Layout, are_means: bool) -> Outcomes:
    has_a_row_per_run = layout.axis is None or layout.axis in STEPS
    others, found = layout.others(grid), dict[str, Any]()
    told = {c: _sizes(grid, c) for c in layout.keys.get("violation", ())}
    marks = told or {c: own for c in others if (own := _violations_in(grid, c, are_means)) is not None}
    doubtful = [] if marks else [c for c in others if _may_mark_some(grid, c, are_means)]
    doubtful += [c for c in layout.results if layout.axis and words.names_a_violation(grid.header[c])]
    doubtful += [c for c, own in marks.items() if own is None or (not has_a_row_per_run and (own > _ROUNDING).any())]
    if doubtful:
        raise _refusal(grid, doubtful[0], has_a_row_per_run)
    if not has_a_row_per_run:
        return Outcomes({}, [])

    known = {c: own for c, own in marks.items() if own is not None}
    if known:
        largest = np.fmax.reduce(list(known.values()), initial=0.0)
        # A file's own verdict allows for its tolerance.
        verdicts = [own == 0 for c, own in known.items() if _FEASIBLE.fullmatch(words.word(grid.header[c]))]
        found["maxcv"] = np.where(np.any([largest <= _ROUNDING, *verdicts], axis=0), 0.0, largest)
    used = list(known)
    for c in (c for c in others if _SUCCESS.fullmatch(words.word(grid.header[c])) and not are_means):
        if (flags := _flags(grid, c)) is not None:
            found["success"], used = np.where(np.isnan(flags), np.array(None), flags == 1), [*used, c]
    return Outcomes(found, used)
