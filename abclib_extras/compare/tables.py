"""Turns the rows of a table into runs, and refuses if they do not add up to what its layout says."""

import re
from collections.abc import Iterator
from copy import copy
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from abclib_extras.compare import feasibility, pooling, trends, words
from abclib_extras.compare.grid import Grid
from abclib_extras.compare.layout import STEPS, Heading, Layout, is_index
from abclib_extras.compare.names import Origin
from abclib_extras.compare.pooling import Codes, codes_of
from abclib_extras.compare.reading import CELL, Curve, Part, Reading, Remedy, Unclear, some

Floats = NDArray[np.float64]


def _without_summary_rows(grid: Grid, layout: Layout, note: Any) -> Grid:
    """Leaves out rows such as "Mean" among the runs, and a last row that has no label."""
    labelling = [c for role in ("function", "run") for c in layout.keys.get(role, ())]
    is_summary = np.zeros(len(grid.cells), bool)
    if "statistic" not in layout.keys:
        for c in {*labelling, *([] if labelling and layout.keys.get("method") == [0] else [0])}:
            labels = grid.labels(c, filled=False) if c in labelling or not grid.numeric[c] else None
            if labels is not None and (found := [label for label in labels.categories if words.is_statistic(label)]):
                note(f"Left out the rows {some(map(repr, found))}.")
                is_summary |= labels.isin(found)
    keyed = [c for role, own in layout.keys.items() if role != "unused" for c in own if c != grid.section]
    if labelling and np.flatnonzero((grid.cells[:, keyed] == "").all(axis=1)).tolist() == [len(grid.cells) - 1]:
        note("Left out the last row, which has no label.")
        is_summary[-1] = True
    if is_summary.all():
        raise Unclear("it has only statistics of runs, and no column that says which is which")
    return grid.only(~is_summary) if is_summary.any() else grid


def _dimension(label: str) -> int:
    size = re.fullmatch(r"\D{0,4}(\d{1,7})(?:[.,]0+)?\D?", label)
    if (dim := int(size[1]) if size else words.dimension_in(label)) is None:
        raise ValueError(f"{label!r} is no dimension")
    return dim


class _Table:
    """A table's rows with their labels. `samples` numbers the combinations of method, function and dimension."""

    def __init__(self, grid: Grid, layout: Layout, origin: Origin, reading: Reading) -> None:
        self.layout, self.keys, self.origin, self.reading = layout, layout.keys, origin, reading
        self.grid = _without_summary_rows(grid, layout, self.note)
        self.labels = {role: own for role in (*CELL, "run") if (own := self._labels(role)) is not None}
        self.deviations: _Table | None = None
        self.columns = {heading: c for c, heading in layout.results.items()}
        self.are_means = any(heading.statistic == "mean" for heading in layout.results.values())
        self.step = next((role for role in STEPS if role in self.keys or role == layout.rows), None)

    def note(self, text: str) -> None:
        self.reading.note(self.origin.path, text)

    def outcomes(self) -> feasibility.Outcomes:
        return feasibility.outcome_columns(self.grid, self.layout, self.are_means)

    def _labels(self, role: str) -> NDArray[Any] | None:
        grid, columns = self.grid, self.keys.get(role)
        if columns is None:
            if role != self.layout.rows:
                return None
            sections = np.zeros(len(grid.cells)) if grid.section is None else grid.labels(grid.section).codes
            places = pd.Series(sections).groupby(sections).cumcount() + 1
            return np.array([f"F{k}" if role == "function" else str(k) for k in places], object)
        parts = [grid.labels(c) for c in columns]
        for c, part in zip(columns, parts, strict=True):
            if "" in part.categories and role != "run" and len(columns) == 1:
                raise ValueError(f"row {grid.lines[0]} has no {role} in the column {grid.name(c)!r}")
        codes = codes_of((part.codes for part in parts), len(grid.cells))
        first_rows = np.unique(codes, return_index=True)[1]
        combinations = zip(*(np.asarray(part[first_rows]) for part in parts), strict=True)
        return np.array([self._label(role, own) for own in combinations], int if role == "dim" else object)[codes]

    def _label(self, role: str, parts: tuple[str, ...]) -> Any:
        """Several columns make a label such as "sphere, noise=0.1"."""
        if role == "dim":
            return _dimension(parts[0])
        if len(parts) == 1 or role == "run":
            return words.function_label(parts[0]) if role == "function" else " ".join(parts)
        pieces = []
        for c, part in zip(self.keys[role], parts, strict=True):
            if words.role_of(self.grid.header[c]) == role:
                pieces.append(words.function_label(part) if role == "function" else part)
            else:
                pieces.append(f"{self.grid.name(c)}={part}" if self.grid.numeric[c] else part)
        return ", ".join(pieces)

    def only(self, rows: NDArray[Any]) -> "_Table":
        other = copy(self)
        other.grid = self.grid.only(rows)
        other.labels = {role: own[rows] for role, own in self.labels.items()}
        return other

    def means_alone(self) -> "_Table":
        """Of a table that has a row per statistic."""
        statistics = self.grid.labels(self.keys["statistic"][0])
        kinds = np.array([words.STATISTICS.get(words.word(label)) for label in statistics.categories])[statistics.codes]
        if unused := list(statistics[(kinds != "mean") & (kinds != "std")]):
            self.note(f"Not used: the rows {some(unused)}.")
        means = self.only(kinds == "mean")
        means.are_means, means.deviations = True, self.only(kinds == "std") if "std" in kinds else None
        return means

    def codes(self, *roles: str) -> Codes:
        return codes_of((self.labels[role] for role in roles if role in self.labels), len(self.grid.cells))

    def numbers(self, role: str) -> Floats:
        if role == self.layout.rows:
            sections = np.zeros(len(self.grid.cells)) if self.grid.section is None else self.codes(*CELL)
            return pd.Series(sections).groupby(sections).cumcount().to_numpy() + 1.0
        return self.grid.values(self.keys[role][0])[0]

    def first_results(self) -> Floats:
        """Up to a few columns of results, with a row per row of the table, lower being better."""
        columns = [c for c, heading in self.layout.results.items() if heading.statistic != "std"][:20]
        return self.reading.sign * np.column_stack([self.feasible_values(c) for c in columns])

    def feasible_values(self, c: int) -> Floats:
        """In a curve, an infeasible point is worse than any other."""
        is_infeasible = self.outcomes().by_row.get("maxcv", 0.0) > 0
        return np.where(is_infeasible, self.reading.sign * np.inf, self.grid.values(c)[0])


class _Runs:
    """Which rows make up each run: `order` lists them run by run, and `ends` has the end of each run in that list."""

    def __init__(self, table: _Table) -> None:
        self.table, self.grid = table, table.grid
        self.samples = table.codes(*CELL)
        self.are_named = "run" in table.labels and pooling.varies_within(self.samples, table.labels["run"])
        self.order, self.ends = np.arange(len(self.samples)), np.arange(1, len(self.samples) + 1)
        self.are_curves = False
        if table.step and not pooling.are_unique(groups := table.codes(*CELL, "run")):
            self._find_curves(groups)
        self.last_rows = self.order[self.ends - 1]
        self._check_that_nothing_is_pooled()

    def _unexplained(self) -> list[int]:
        keys = self.table.keys
        columns = [*self.table.layout.others(self.grid), *keys.get("budget", ())]
        return sorted(c for c in columns if not is_index(self.grid, c))

    def _refusal(self, c: int, is_label: bool = True) -> Unclear:
        grid, table = self.grid, self.table
        unclear = pooling.refusal_to_pool(grid, c, table.keys, table.layout.axis, is_label)
        if self._could_count_steps(c):
            name = grid.name(c)
            unclear.remedies.insert(0, Remedy(f"If {name} counts the steps of a run", {"roles": {"iteration": name}}))
        return unclear

    def _could_count_steps(self, c: int) -> bool:
        """Whether the results of a run improve wherever this column rises."""
        grid, table = self.grid, self.table
        if not grid.numeric[c] or table.step or words.names_a_setting(grid.header[c]) or len(grid.distinct(c)) < 3:
            return False
        runs, values, counts = table.codes(*CELL, "run"), table.first_results(), grid.values(c)[0]
        order = np.argsort(runs, kind="stable")
        goes_on = (np.diff(runs[order]) == 0) & (np.diff(counts[order]) > 0)
        could_count = bool((counts == counts.round()).all() and goes_on.mean() > 0.5)
        return could_count and trends.trend(values[order[:-1][goes_on]], values[order[1:][goes_on]]) > 0.95

    def _find_curves(self, groups: Codes) -> None:
        table = self.table
        steps, values = table.numbers(str(table.step)), table.first_results()
        has_distinct_steps = pooling.are_unique(groups, steps)
        is_told = table.step in table.reading.roles or table.step in ("percent", table.layout.rows)
        is_evident = has_distinct_steps and (self.are_named or is_told or bool(table.origin.run))
        order = np.lexsort((steps, groups)) if is_evident else np.argsort(groups, kind="stable")
        # Without labels, a run ends where the count starts again.
        goes_on = (np.diff(groups[order]) == 0) & (np.diff(steps[order]) > 0)
        ends = np.append(np.flatnonzero(~goes_on) + 1, len(order))
        trend = trends.trend(values[order[:-1][goes_on]], values[order[1:][goes_on]])
        lengths, starts = np.diff(ends, prepend=0), np.append(0, ends[:-1])
        first_grids = {tuple(steps[order[start:end]]) for start, end in zip(starts[:50], ends, strict=False)}
        has_one_grid = len(ends) > 1 and len(first_grids) == 1
        are_long_enough = lengths.min() >= (2 if has_one_grid else 3)
        is_likely = not self.are_named and abs(trend) > 0.8 and are_long_enough
        if not (is_evident or is_likely):
            return
        if trend < -trends.CLEAR:
            raise wrong_direction(table.reading)
        for c in self._unexplained():
            could_be_setting = not self.grid.numeric[c] or words.names_a_setting(self.grid.header[c])
            is_few = len(self.grid.distinct(c)) <= 10 and c != self.grid.section
            if could_be_setting and is_few and pooling.is_setting(self.grid, c, groups, runs_are_named=False):
                raise self._refusal(c)
        if trend < 1 and (values[order[1:][goes_on]] > values[order[:-1][goes_on]]).any():
            table.note(WORSENING)
        self.order, self.ends, self.are_curves = order, ends, True

    def _check_that_nothing_is_pooled(self) -> None:
        table, last = self.table, self.last_rows
        grid = self.grid.only(last) if self.are_curves else self.grid
        samples = codes_of([self.samples[last]], len(last))
        names = table.labels["run"][last] if self.are_named else samples
        has_deviations = table.are_means or any(grid.values(c)[1] is not None for c in list(table.layout.results)[:1])
        must_be_unique = self.are_named or has_deviations or table.layout.axis == "run"
        is_mostly_single = 2 * (np.bincount(samples) == 1).sum() > samples.max() + 1
        columns = self._unexplained()
        if table.step and not self.are_curves and table.step != table.layout.rows:
            columns += table.keys[table.step]
        if (must_be_unique or is_mostly_single) and not pooling.are_unique(samples, names):
            runs = codes_of([samples, names], len(last))
            self._refuse_repeats(grid, runs, columns, is_fatal=must_be_unique or table.layout.axis == "method")

        first_names = grid.cells[:, table.keys["run"][0]] if self.are_named and "run" in table.keys else samples
        are_named = self.are_named and pooling.are_unique(samples, first_names)
        for c in columns:
            is_batch = c == grid.section and table.layout.axis is None and all(map(str.isdigit, grid.distinct(c)))
            is_outcome = c in table.keys.get(table.step or "", ()) and not _is_a_design(grid, c, samples)
            if not (is_batch or is_outcome) and pooling.is_setting(grid, c, samples, are_named):
                raise self._refusal(c)
        if not (self.are_curves or table.reading.layout or table.reading.roles.get("run")):
            self._refuse_unlabelled_curves(samples)
        knows_function = "function" in (*table.labels, table.layout.axis) or bool(table.origin.function)
        runs_recur = self.are_curves or (are_named and (len(set(first_names)) < len(last) or knows_function))
        for c in (c for c in table.layout.others(grid) if c in columns and c != grid.section):
            is_measured = pooling.is_measured(grid, c)
            is_vouched_for = runs_recur or (is_measured and (are_named or table.reading.column is not None))
            if pooling.lacks_a_role(grid, c, samples, knows_function, is_vouched_for):
                raise self._refusal(c, is_label=not (is_measured or (knows_function and grid.numeric[c])))

    def _refuse_repeats(self, grid: Grid, runs: Codes, columns: list[int], is_fatal: bool) -> None:
        telling = [c for c in columns if pooling.varies_within(runs, grid.cells[:, c])]
        telling = [c for c in telling if not words.names_an_outcome(grid.header[c])]
        telling = [c for c in telling if words.split_statistic(grid.header[c])[1] is None]
        if telling and (is_fatal or not grid.numeric[telling[0]]):
            raise self._refusal(min(telling, key=lambda c: len(grid.distinct(c))))
        if is_fatal:
            second = int(np.flatnonzero(pd.Series(runs).duplicated())[0])
            first = int(np.argmax(runs == runs[second]))
            labels = (str(own[self.last_rows[first]]) for role, own in self.table.labels.items() if role in CELL[:2])
            names = [grid.name(c) for c in self.table.keys.get("run", ()) if self.are_named]
            remedies = [Remedy("If they are different runs", {"roles": {"unused": names}})] * bool(names)
            same = f"{' on '.join(labels) or 'the same function'}{', in one run' * self.are_named}"
            raise Unclear(f"rows {grid.lines[first]} and {grid.lines[second]} are both {same}", remedies)

    def _refuse_unlabelled_curves(self, samples: Codes) -> None:
        order = np.argsort(samples, kind="stable")
        values, goes_on = self.table.first_results()[order], np.diff(samples[order]) == 0
        before, after = values[:-1][goes_on], values[1:][goes_on]
        is_long = np.bincount(samples).min() >= 5 and (after < before).sum() >= 7
        if self.are_named or not is_long or trends.trend(before, after) <= 0.8:
            return
        axis = self.table.layout.axis
        counters = [self.grid.name(c) for c in range(len(self.grid.header)) if c not in self.table.layout.results]
        counters = [name for name in counters if self.grid.numeric[self.grid.column(name)]]
        remedies = [Remedy(f"If {name} counts the steps of a run", {"roles": {"iteration": name}}) for name in counters]
        if axis in ("function", "method", "run"):
            remedies.append(Remedy("If the rows are the steps of a run", {"layout": f"checkpoints x {axis}s"}))
        sorted_runs = {None: "long", "run": "functions x runs"}.get(axis, f"runs x {axis}s")
        remedies.append(Remedy("If they are results in falling order", {"layout": sorted_runs}))
        raise Unclear("its values fall steadily from row to row, like a curve and unlike separate runs", remedies)


WORSENING = "Values worsen here and there. Curves show the best so far, and a run's result is its last value."


def wrong_direction(reading: Reading) -> Unclear:
    if reading.maximize:
        return Unclear("its curves fall, though maximize=True says that higher is better")
    return Unclear("its curves rise", [Remedy("If higher is better", {"maximize": True})])


def _is_a_design(grid: Grid, c: int, samples: Codes) -> bool:
    """Whether counts of evaluations differ as budgets do, and not as the lengths of runs that stop by themselves."""
    counts = np.sort(pd.unique(grid.values(c)[0]))
    return len(counts) <= 20 and bool((counts[1:] > 1.1 * counts[:-1]).all())


def curve(role: str, steps: Floats, values: Floats, sign: float) -> Curve:
    scores = np.where(np.isinf(values), np.inf, sign * values)
    unknown, best = np.full(len(steps), np.nan), sign * np.fmin.accumulate(scores)
    return Curve(unknown, steps, best) if role == "iteration" else Curve(steps, unknown, best)


def _shared_columns(table: _Table, runs: _Runs) -> dict[str, Any]:
    """What the columns of results have in common, per run."""
    origin, reading, last = table.origin, table.reading, runs.last_rows
    function = origin.function or (origin.method if "method" in (*table.labels, table.layout.axis) else "F1")
    columns: dict[str, Any] = {"method": origin.method, "function": function, "dim": origin.dim}
    columns |= {role: own[last] for role, own in table.labels.items() if role in CELL}
    if "run" in table.keys and "run" in table.labels and (runs.are_named or pooling.are_unique(runs.samples[last])):
        columns["name"] = table.labels["run"][last]
    for role, name in (("evaluations", "nfev"), ("iteration", "nit"), ("budget", "budget")):
        if role in table.keys or role == table.layout.rows:
            columns[name] = table.numbers(role)[last]
    columns |= {name: own[last] for name, own in table.outcomes().by_row.items()}
    if "optimum" in table.keys and _holds_errors(table):
        columns["optimum"] = table.numbers("optimum")[last]
    if table.step == "percent":
        by_rule = np.where(columns["dim"], 10_000 * np.asarray(columns["dim"]), 100)
        columns["budget"] = np.broadcast_to(columns.get("budget", reading.budget or by_rule), len(last))
        columns["nfev"] = table.numbers("percent")[last] * columns["budget"] / 100
        if not reading.budget and "budget" not in table.keys:
            table.note("Took the milestones for percentages of 10,000 × dim evaluations (budget=).")
    return columns


def _holds_errors(table: _Table) -> bool:
    names = [words.split_statistic(table.grid.header[c])[0] or table.grid.header[c] for c in table.layout.results]
    return table.layout.axis is None and words.result_rank(names[0]) == 0


def _deviations(table: _Table, c: int, heading: Heading, within: Floats | None) -> Floats | None:
    """From the column beside, the rows below, or the cells themselves."""
    if (other := table.columns.get(heading._replace(statistic="std"))) is not None:
        return table.grid.values(other)[0]
    if table.deviations is None:
        return within

    def keys(of: _Table) -> list[tuple[Any, ...]]:
        return list(zip(*of.labels.values(), strict=True)) or [()] * len(of.grid.cells)

    found = dict(zip(keys(table.deviations), table.deviations.grid.values(c)[0], strict=True))
    return np.array([found.get(key, np.nan) for key in keys(table)])


def _columns_down(table: _Table, runs: _Runs, shared: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """The runs in each column of results."""
    axis, last = table.layout.axis, runs.last_rows
    for c, heading in table.layout.results.items():
        if heading.statistic == "std":
            continue
        values, within = table.grid.values(c)
        own = shared | {"value": values[last]} | ({"dim": heading.dim} if heading.dim else {})
        if "success" in shared and words.names_a_cost(table.grid.header[c]):  # A miss has no cost to compare.
            own["value"] = np.where(np.equal(shared["success"], False), np.inf, own["value"])
        if (deviations := _deviations(table, c, heading, within)) is not None:
            own["std"] = deviations[last]
        if axis == "dim":
            own["dim"] = words.number_in_series(heading.label, "dim")
        elif axis:
            label = words.function_label(heading.label) if axis == "function" else heading.label
            own["name" if axis == "run" else axis] = label
        if runs.are_curves:
            steps, values = table.numbers(str(table.step)), table.feasible_values(c)
            scales: Any = own["budget"] / 100 if table.step == "percent" else np.ones(len(last))
            pieces = zip(np.split(runs.order, runs.ends[:-1]), scales, strict=True)
            own["curve"] = [curve(str(table.step), steps[r] * k, values[r], table.reading.sign) for r, k in pieces]
        yield own


def _curves_across(table: _Table, shared: dict[str, Any]) -> dict[str, Any]:
    """Each row is a run, and its columns are headed Iter1, Iter2, ..."""
    role, headings, sign = str(table.layout.axis), table.layout.results, table.reading.sign
    labels = [heading.label for heading in headings.values()]
    numbers = [int(label) if label.isdecimal() else words.number_in_series(label, role) for label in labels]
    steps = np.array(numbers if None not in numbers else range(1, len(numbers) + 1), float)
    values = np.column_stack([table.grid.values(c)[0] for c in headings])[:, np.argsort(steps)]
    steps, trend = np.sort(steps), trends.downward_trend(sign * values.T)
    if trend < -trends.CLEAR:
        raise wrong_direction(table.reading)
    goes_up_and_down = trend < 0.2 and (np.diff(sign * values) > 0).any()
    if goes_up_and_down and pooling.are_unique(table.codes(*CELL)) and not table.reading.layout:
        last = table.grid.name(list(headings)[-1])
        remedies = [
            Remedy("If the columns are runs", {"layout": "functions x runs"}),
            Remedy("If they are the steps of one run", {"column": last}),
        ]
        raise Unclear(
            "its columns are headed as the steps of a run, but the values do not improve along them", remedies
        )
    if (np.diff(sign * values) > 0).any():
        table.note(WORSENING)
    # A run that stopped early leaves its last cells empty.
    ends = values.shape[1] - 1 - np.argmax(~np.isnan(values[:, ::-1]), axis=1)
    final = {"value": values[np.arange(len(values)), ends], "nit" if role == "iteration" else "nfev": steps[ends]}
    values[shared.get("maxcv", np.zeros(len(values))) > 0] = sign * np.inf
    return shared | final | {"curve": [curve(role, steps, row, sign) for row in values]}


def _note_what_is_unused(table: _Table) -> None:
    grid, keys = table.grid, table.keys
    chosen = {grid.find(name) for name in table.reading.where} | set(table.outcomes().columns)
    unused = [c for c in table.layout.others(grid) if c not in chosen and c != grid.section and not is_index(grid, c)]
    unused += [] if _holds_errors(table) else keys.get("optimum", [])
    for c in table.outcomes().columns:
        table.note(f"Took the column {grid.name(c)!r} to say which runs rank last (roles=).")
        if grid.numeric[c] and not table.step and np.isnan(grid.values(c)[0]).any():
            table.note(f"Where {grid.name(c)!r} is empty or NaN, took the run to be sound.")
    if unused:
        table.note(f"Not used: the columns {some((grid.name(c) for c in sorted(unused)), 30)} (roles=).")
    if any((grid.cells[:, c] == "").any() for role in CELL for c in keys.get(role, ())):
        table.note("Where a label is blank, took the one above it.")


def _frame(columns: dict[str, Any], length: int) -> pd.DataFrame:
    """Labels stay shared strings. pandas would copy each one, while the whole sheet is still in memory."""
    labels = {name: pd.Series(own, dtype=object, copy=False) for name, own in columns.items() if _holds_objects(own)}
    return pd.DataFrame(columns | labels, index=pd.RangeIndex(length), copy=False)


def _holds_objects(column: Any) -> bool:
    return isinstance(column, np.ndarray) and column.dtype == object


def read_table(grid: Grid, layout: Layout, origin: Origin, reading: Reading) -> Part:
    table = _Table(grid, layout, origin, reading)
    if "statistic" in layout.keys:
        table = table.means_alone()
    if layout.axis in STEPS:
        table.step = None
    runs = _Runs(table)
    shared = _shared_columns(table, runs)
    pieces = [_curves_across(table, shared)] if layout.axis in STEPS else list(_columns_down(table, runs, shared))
    frames = [_frame(piece, len(runs.last_rows)) for piece in pieces]
    # Row by row, so that methods and functions keep the order in which the file has them.
    found = frames[0] if len(frames) == 1 else pd.concat(frames).sort_index(kind="stable").reset_index(drop=True)

    labels_runs = "run" in (*table.labels, layout.axis) or bool(origin.run)
    is_one_each = pooling.are_unique(runs.samples[runs.last_rows])
    is_labelled = bool(table.labels.keys() & {"method", "function"}) or runs.are_curves
    says_means = table.are_means or "std" in found or origin.statistic is not None
    is_said = says_means and not runs.are_named and layout.axis != "run"
    is_implied = is_one_each and is_labelled and not labels_runs
    found["summarised"] = is_said or is_implied
    _note_what_is_unused(table)
    own = frozenset({*table.labels, layout.axis or "", *("dim" for h in layout.results.values() if h.dim)} & set(CELL))
    chosen_by = frozenset(name for name in reading.where if grid.find(name) is not None)
    return Part(origin.path, found, own_labels=own, chosen_by=chosen_by, holds_errors=_holds_errors(table))
