"""Files of one method on one function, as in the CEC competitions: a row per checkpoint and a column per run."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from abclib_extras.compare import competitions, pooling, trends, words
from abclib_extras.compare.grid import Grid
from abclib_extras.compare.layout import is_index
from abclib_extras.compare.names import Origin
from abclib_extras.compare.reading import Part, Reading, Remedy, Unclear, some
from abclib_extras.compare.tables import WORSENING, curve, wrong_direction

Floats = NDArray[np.float64]
_PLACEHOLDER = re.compile(r"(v|var|x|c|col|column|unnamed|run|trial|rep|seed|r|n?fes?|evals?)?[\d.e]*")


class Matrix(NamedTuple):
    """A column per run."""

    values: Floats
    checkpoints: Floats | None  # If the file has them.
    origin: Origin
    preview: str


def _value_columns(grid: Grid) -> list[int]:
    def holds_values(c: int) -> bool:
        return grid.numeric[c] and not words.is_statistic(grid.header[c]) and words.role_of(grid.header[c]) != "run"

    return [c for c in range(len(grid.header)) if holds_values(c) and not (grid.has_header and is_index(grid, c))]


def is_bare(grid: Grid, reading: Reading) -> bool:
    """Whether it is a block of numbers with no label of a method or a function."""
    is_described = reading.column or reading.roles or reading.layout == "long"
    if is_described or not (columns := _value_columns(grid)):
        return False
    if reading.layout and ("methods" in reading.layout or reading.layout == "checkpoints x functions"):
        return False
    texts = [c for c in range(len(grid.header)) if not grid.numeric[c]]
    if any(words.role_of(grid.header[c]) in ("method", "function", "dim") for c in texts):
        return False
    if any(words.kind_of(grid.distinct(c)) in ("method", "function") for c in texts):
        return False
    if words.role_of(grid.header[columns[0]]) in ("evaluations", "percent"):
        columns = columns[1:]
    return bool(columns) and all(_PLACEHOLDER.fullmatch(words.word(grid.header[c])) for c in columns)


def numbers_of(grid: Grid) -> Floats:
    return np.column_stack([grid.values(c)[0] for c in _value_columns(grid)])


def has_a_counter(grid: Grid) -> bool:
    """Whether, among a few columns of fractions, one has large whole numbers that are no checkpoints."""
    columns = _value_columns(grid)
    whole = set(columns) - set(pooling.possible_results(grid, columns)) if len(columns) < 5 <= len(grid.cells) else ()
    return any(own.min() >= 50 and not (np.diff(own) > 0).all() for own in (grid.values(c)[0] for c in whole))


def curves_layout(grid: Grid, reading: Reading) -> str | None:
    """The layout in which the numbers are curves, if they look like curves."""
    values = reading.sign * numbers_of(grid)
    for layout, own in (("checkpoints x runs", values), ("runs x checkpoints", values.T)):
        # Counts of evaluations may stand in CEC2022's 17th row, or in the first column.
        without_counts = own[:16] if len(own) == 17 else own
        if own.shape[1] > 1:
            without_counts = without_counts[:, 1:]
        if trends.looks_like_curves(without_counts):
            return layout
    return None


def _rows_are_runs(values: Floats, origin: Origin, reading: Reading) -> bool:
    if reading.layout:
        return reading.layout.startswith("runs")
    if 1 in values.shape:
        line = values.reshape(-1, 1)
        is_curve = len(line) in competitions.ROW_COUNTS and not (line[1:16] > line[:15][: len(line) - 1]).any()
        if not is_curve and trends.looks_like_curves(line) and not origin.run:
            across, down = "runs x checkpoints", "checkpoints x runs"
            as_curve, as_runs = (down, across) if values.shape[1] == 1 else (across, down)
            remedies = [
                Remedy("If they are the steps of one run", {"layout": as_curve}),
                Remedy("If they are the results of many runs", {"layout": as_runs}),
            ]
            raise Unclear("its values fall steadily, like a curve and unlike separate runs", remedies)
        return (is_curve or bool(origin.run)) != (values.shape[1] == 1)
    inner = values[1:-1, 1:-1]
    if inner.size and np.ptp(np.nan_to_num(inner)):
        return abs(trends.downward_trend(inner.T)) > trends.CLEAR > abs(trends.downward_trend(inner))
    return values.shape[0] in (25, 30, 51) and values.shape[1] in (11, 12, 14, 15, 16, 17, 18)


def _counts_up(line: Floats) -> bool:
    return len(line) > 2 and line[0] in (0, 1) and bool((np.diff(line) == 1).all())


def upright(grid: Grid, origin: Origin, reading: Reading) -> Matrix:
    """Turn the numbers so that each column is a run, and check that they improve from row to row."""

    def note(text: str) -> None:
        reading.note(origin.path, text)

    reading.used.add("layout")
    texts = [c for c in range(len(grid.header)) if not grid.numeric[c]]
    is_summary = np.array([any(words.is_statistic(cell) for cell in row) for row in grid.cells[:, texts]])
    if is_summary.any() and not is_summary.all():
        note("Left out the rows of statistics.")
        grid = grid.only(~is_summary)
    if grid.section is not None and len(sections := grid.distinct(grid.section)) > 1:
        name = grid.name(grid.section)
        remedies = [Remedy(f"If you want the table {label}", {"where": {name: label}}) for label in sections]
        raise Unclear(f"it holds {len(sections)} tables of one function", remedies)
    if unused := sorted(set(range(len(grid.header))) - {*_value_columns(grid), grid.section}):
        note(
            "Not used: the first column." if unused == [0] else f"Not used: the columns {some(map(grid.name, unused))}."
        )
    for c in (c for c in texts if c != grid.section):  # A label of each row may be left unused, but nothing more.
        labels = grid.distinct(c)
        if 1 < len(labels) <= len(grid.cells) / 2 or any(re.search(r"\d\s+[-+]?\d+\.\d", own) for own in labels):
            raise Unclear(f"the column {grid.name(c)} ({some(labels)}) varies, and has no role")
    values, checkpoints = numbers_of(grid), None
    if values.shape[1] == 2 and _counts_up(values[:, 0]):
        note("Took the first column for the numbers of the rows.")
        values = values[:, 1:]
    if _rows_are_runs(reading.sign * values, origin, reading):
        note("Took each row for a run.")
        values = values.T[len(values.T) > 1 and _counts_up(values[:, 0]) :]
    if len(values) > 2 and values.shape[1] > 1 and (np.diff(values[:16, 0]) > 0).all():
        is_like_the_rest = trends.downward_trend(values[:16, 1:]) < -trends.CLEAR and not _counts_up(values[:, 0])
        if not is_like_the_rest or words.role_of(grid.header[_value_columns(grid)[0]]):
            note("Took the first column, which rises, for the checkpoints.")
            values, checkpoints = values[:, 1:], values[:, 0]

    steps = reading.sign * (values[:16] if len(values) == 17 else values)
    trend = trends.downward_trend(steps)
    if trend < -trends.CLEAR and len(values) > 3:
        raise wrong_direction(reading)
    # Some entrants logged the current value and not the best. Even so, nearly every run ends at its lowest.
    end_lowest = len(steps) > 4 and steps.shape[1] > 4 and (steps[-1] <= steps.min(axis=0)).mean() > 0.9
    if trend < 0.3 and (steps[1:] > steps[:-1]).any() and not (end_lowest or reading.layout):
        columns = [grid.name(c) for c in pooling.possible_results(grid, _value_columns(grid))]
        remedies = [Remedy(f"If the column {name} has the result of each run", {"column": name}) for name in columns]
        if not reading.names:  # The numbers in the name may mean something else.
            ending = re.sub(r"^.*?(?=[_ -]+\d)", "", origin.path.name)
            remedies.insert(
                0 if len(columns) > 4 else 3, Remedy("If it holds many functions", {"names": "{method}" + ending})
            )
        as_curves = Remedy("If the rows are checkpoints after all", {"layout": "checkpoints x runs"})
        remedies = remedies[:3] + [as_curves] * (not has_a_counter(grid))
        cause = f"its name says that it holds the curves of {origin.function}, but its values go up and down"
        raise Unclear(cause, remedies)
    return Matrix(values, checkpoints, origin, grid.preview())


def is_cec2022(matrices: Sequence[Matrix]) -> bool:
    """Of the files of one folder: only CEC2022 has a row of evaluations, or 16 checkpoints and 12 functions."""
    return any(
        competitions.ends_in_evaluations(matrix.values)
        or (len(matrix.values) == 16 and matrix.origin.function in ("F11", "F12"))
        for matrix in matrices
    )


def read_matrix(matrix: Matrix, suite: str | None, budget: int | None, among_cec2022: bool, reading: Reading) -> Part:
    """`suite` and `budget` are given if something other than the matrix tells them."""
    values, checkpoints, origin, preview = matrix

    def note(text: str) -> None:
        reading.note(origin.path, text)

    runs: dict[str, object] = {"method": origin.method, "function": origin.function or "F1", "dim": origin.dim}
    spent = None
    is_like_its_neighbours = among_cec2022 and len(values) == 17 and competitions.could_be_evaluations(values[-1])
    if competitions.ends_in_evaluations(values) or (is_like_its_neighbours and (values[-1] != values[-2]).all()):
        note("Took row 17 for the evaluations used, as in CEC2022, and row 16 for the final errors.")
        values, spent = values[:-1], values[-1]
    rules = competitions.rules_for(len(values), origin.dim, budget, suite, among_cec2022)
    role, steps = "evaluations", np.arange(1.0, len(values) + 1)
    if checkpoints is not None and checkpoints[len(values) - 1] > 100 and not _counts_up(checkpoints):
        steps = checkpoints[: len(values)]
        budget = budget or int(steps[-1])
    elif rules:
        told = "" if budget else f", in {rules.budget:,} evaluations (budget=)"
        note(f"Took the {len(values)} rows for the checkpoints of {rules.suite.replace('/', ' or ')}{told}.")
        steps, budget = rules.checkpoints, rules.budget
    else:
        role = "iteration"
        if len(values) > 1:
            note(f"Took the {len(values)} rows for the steps of each run, at unknown counts of evaluations.")
        elif origin.is_numbered and not budget:
            note("It does not say how many evaluations the runs had (budget=).")

    if len(values) > 1:
        runs["curve"] = [curve(role, steps, column, reading.sign) for column in values.T]
    if (np.diff(reading.sign * values, axis=0) > 0).any():
        note(WORSENING)
    number = int(origin.function[1:]) if re.fullmatch(r"F\d+", origin.function) else 0
    if number > 1 and 0 <= np.nan_to_num(values[-1], nan=np.inf).min() - 100 * number < 1e-3:
        note("The least value is 100 times the function's number: these may be raw values (optimum=).")
    final = values[-1] if rules else pd.DataFrame(values).ffill().to_numpy()[-1]  # A run may have stopped early.
    runs |= {"value": final, "summarised": False, "suite": rules.suite if rules else suite}
    runs |= {"budget": budget or np.nan, "nfev": (budget or np.nan) if spent is None else spent}
    return Part(origin.path, pd.DataFrame(runs), own_labels=frozenset(["dim"] * origin.is_numbered), preview=preview)
