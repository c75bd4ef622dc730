"""Reads the columns that say whether a run was feasible, and whether it succeeded."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from abclib_extras.compare import words
from abclib_extras.compare.grid import Grid
from abclib_extras.compare.layout import STEPS, Layout
from abclib_extras.compare.reading import Remedy, Unclear

_VIOLATION = re.compile(r".*(violat|infeas).*|.*viol|(max|sum|total|mean|avg|best|final)?cv")
_FEASIBLE, _SUCCESS = re.compile(r".*(?<!in)feasib(le|ility).*|(is)?feas"), re.compile(r"(is)?success(ful)?")
_ROUNDING = 1e-8  # A violation of at most this counts as none, since no equality is met exactly.
_FLAGS = {
    **dict.fromkeys(("true", "yes", "y", "t", "feasible"), 1.0),
    **dict.fromkeys(("false", "no", "n", "f"), 0.0),
    "": np.nan,
}


def _flags(grid: Grid, c: int) -> NDArray[np.float64] | None:
    """1 for yes and 0 for no, or None if the column holds anything else."""
    if grid.numeric[c]:
        values = grid.values(c)[0]
        return values if np.isin(values[~np.isnan(values)], (0, 1)).all() else None
    labels = grid.labels(c, filled=False)
    known = [_FLAGS.get(words.word(label)) for label in labels.categories]
    return None if None in known else np.array(known, float)[labels.codes]


def _refusal(grid: Grid, c: int) -> Unclear:
    name = grid.name(c)
    return Unclear(
        f"the column {name} may mark infeasible runs, but does not say which. Give a row per run, with a column "
        "headed violation",
        [Remedy("If every result is feasible", {"roles": {"unused": name}})],
    )


def outcome_columns(grid: Grid, layout: Layout, are_means: bool) -> tuple[dict[str, Any], list[int]]:
    """For each row its `maxcv` and its `success`, where the table has them; and the columns that were used."""
    is_a_run_per_row = layout.axis is None or layout.axis in STEPS
    found, used, vouched = dict[str, Any](), list[int](), np.zeros(len(grid.cells), bool)
    for c in [*layout.others(grid), *(() if is_a_run_per_row else layout.results)]:
        heading, flags = words.word(grid.header[c]), None
        is_status = not grid.numeric[c] and "infeasible" in map(words.word, grid.distinct(c))
        if _SUCCESS.fullmatch(heading):
            if is_a_run_per_row and not are_means and (flags := _flags(grid, c)) is not None:
                found["success"], used = np.where(np.isnan(flags), np.array(None), flags == 1), [*used, c]
            continue
        if _VIOLATION.fullmatch(heading) and not is_status:
            violations = grid.values(c)[0] if grid.numeric[c] else _flags(grid, c)
            if heading == "cv" and (
                are_means or c in layout.results or violations is None or not (violations <= 0).any()
            ):
                continue  # A coefficient of variation, or the fold of a cross-validation.
        elif is_status:
            violations = 1.0 * np.array([words.word(cell) == "infeasible" for cell in grid.cells[:, c]])
        elif _FEASIBLE.fullmatch(heading):
            violations = None if (flags := _flags(grid, c)) is None else 1 - flags
            vouched |= flags == 1
        else:
            continue
        if violations is None or (not is_a_run_per_row and (violations > 0).any()):
            raise _refusal(grid, c)
        if is_a_run_per_row:
            found["maxcv"], used = np.fmax(found.get("maxcv", 0.0), violations), [*used, c]
    if "maxcv" in found:
        found["maxcv"][vouched | (found["maxcv"] <= _ROUNDING)] = 0.0  # A file's own verdict allows for its tolerance.
    return found, used
