"""Gives each column of a table a role, from the caller's arguments, its heading, or what it holds."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from abclib_extras.compare import pooling, trends, words
from abclib_extras.compare.grid import Grid
from abclib_extras.compare.names import Origin
from abclib_extras.compare.reading import Reading, Remedy, Unclear, some

STEPS = ("percent", "evaluations", "iteration")  # The roles that can order the points of a curve.
_LABELS = ("method", "function", "run")
_AXES = {"runs": "run", "functions": "function", "methods": "method", "checkpoints": "iteration"}
_PLURALS = {role: plural for plural, role in _AXES.items()}
_INDEX_HEADINGS = ("", "unnamed0", "index", "id", "nr")


class Heading(NamedTuple):
    """Of a column of results."""

    label: str = ""
    statistic: str | None = None
    dim: int | None = None


@dataclass
class Layout:
    """A column that is neither in `keys` nor in `results` is not used."""

    keys: dict[str, list[int]] = field(default_factory=dict)  # The columns that label a row, by role.
    results: dict[int, Heading] = field(default_factory=dict)
    axis: str | None = None  # The role of the headings of the results. None in a long table.
    rows: str | None = None  # The role of a row's place in the table, if no column has it.

    def others(self, grid: Grid) -> list[int]:
        taken = {*self.results, *(c for columns in self.keys.values() for c in columns)}
        return [c for c in range(len(grid.header)) if c not in taken]


def told_keys(grid: Grid, reading: Reading) -> dict[str, list[int]]:
    def columns(name: object) -> list[int]:
        is_a_list = grid.find(name) is None and "," in str(name)
        return [grid.column(part.strip()) for part in str(name).split(",")] if is_a_list else [grid.column(name)]

    keys = {role: [c for name in names for c in columns(name)] for role, names in reading.roles.items()}
    told = [c for own in keys.values() for c in own]
    told += [] if reading.column is None else [grid.column(reading.column)]
    if twice := [grid.name(c) for c in told if told.count(c) > 1]:
        raise ValueError(f"the column {twice[0]!r} was given two roles")
    return keys


def is_index(grid: Grid, c: int) -> bool:
    """Whether the column only numbers the rows."""
    if not grid.numeric[c] or words.word(grid.header[c]) not in _INDEX_HEADINGS or (c and not grid.has_header):
        return False
    labels = [words.text(cell) for cell in grid.cells[:200, c]]
    if grid.has_header:
        return all(label.isdigit() for label in labels)
    is_counting = any(labels == [str(first + k) for k in range(len(labels))] for first in (0, 1))
    return is_counting and len(labels) >= 4 and len(grid.header) > 1


def _role_by_heading(grid: Grid, c: int) -> str | None:
    heading, labels = grid.header[c], [] if grid.numeric[c] else grid.distinct(c)
    statistics = [words.STATISTICS.get(words.word(label)) for label in labels]
    if "mean" in statistics and 2 * statistics.count(None) < len(statistics):
        return "statistic"
    if c == grid.section:
        dims = [words.dimension_in(label) for label in labels]
        return "dim" if None not in dims else None
    if c and len(heading) == 1 == len(grid.header[c - 1]) and not words.role_of(grid.header[c - 1]):
        return None  # Among methods named A, B, C, a D is no dimension.
    role = words.role_of(heading)
    if words.word(heading).startswith("inst") and not grid.numeric[c]:
        return None  # A named instance is a problem of its own, as "berlin52" is. A numbered one is a run, as in BBOB.
    return None if role in (*STEPS, "budget", "optimum") and not grid.numeric[c] else role


def _keys(grid: Grid, reading: Reading) -> dict[str, list[int]]:
    keys = told_keys(grid, reading)
    told = {c for own in keys.values() for c in own} | {grid.find(reading.column) if reading.column else None}
    for c in range(len(grid.header)):
        role = None if c in told else _role_by_heading(grid, c)
        if role and role not in reading.roles and (role == "run" or role not in keys):
            keys.setdefault(role, []).append(c)
    instances = [c for c in keys.get("run", ()) if words.word(grid.header[c]).startswith("inst") and c not in told]
    has_named_functions = words.kind_of([h for c, h in enumerate(grid.header) if grid.numeric[c]]) == "function"
    if instances and len(keys["run"]) > 1 and "function" not in keys and not has_named_functions:
        keys["function"] = instances[:1]
        keys["run"].remove(instances[0])
    return keys


class _Finder:
    """Works out one table's layout. `numbers` and `texts` are the columns that have no role yet."""

    def __init__(self, grid: Grid, origin: Origin, reading: Reading) -> None:
        self.grid, self.origin, self.reading = grid, origin, reading
        self.layout = Layout(_keys(grid, reading))
        self.keys = self.layout.keys
        chosen = {grid.find(name) for name in reading.where}
        others = [c for c in self.layout.others(grid) if c not in chosen or len(grid.distinct(c)) > 1]

        def may_hold_results(c: int) -> bool:
            """The first column may, whatever its heading. So may one with a single letter, such as a method "D"."""
            return c == 0 or len(grid.header[c]) == 1 or not words.role_of(grid.header[c])

        numbers = [c for c in others if grid.numeric[c] and may_hold_results(c)]
        self.index = [c for c in sorted(numbers) if is_index(grid, c)]
        self.numbers = sorted(set(numbers) - set(self.index)) or self.index
        self.texts = [c for c in others if not grid.numeric[c] and not words.names_an_outcome(grid.header[c])]

    def note(self, text: str) -> None:
        self.reading.note(self.origin.path, text)

    def find(self) -> Layout:
        grid, reading = self.grid, self.reading
        reading.used.update(("column", "layout", "roles"))
        if reading.column is not None:
            if reading.layout not in (None, "long"):
                raise ValueError(f"column= names the one column of results, which layout={reading.layout!r} has not")
            return self._long(grid.column(reading.column))
        if not self.numbers:
            remedies = self._as_results([c for c in range(len(grid.header)) if grid.numeric[c]][::-1])
            raise Unclear("none of its columns is known to hold results", remedies)
        if reading.layout not in (None, "long"):
            rows, columns = (_AXES[axis] for axis in reading.layout.split(" x "))
            return self._wide(rows, columns, self._labelled_columns())
        labelled = self._labelled_columns()
        kind = words.kind_of([heading.label for heading in self._headings(labelled).values()])
        kind = None if kind in self.keys and kind != "run" else kind
        named = self._named_results(kind, labelled)
        if len(named) == 1 and self._may_stand_beside_methods(named[0], kind, labelled):
            heading = grid.name(named[0])
            others = Remedy("If the other columns are methods", {"layout": "functions x methods"})
            raise Unclear(
                f"{heading} may hold the results, or describe the functions", [others, *self._as_results(named)]
            )
        if len(named) == 1:
            return self._long(named[0])
        if named:
            raise Unclear(f"{some(map(grid.name, named))} may each hold the results", self._as_results(named))
        self._label_by_content(kind, before=min(labelled, default=len(grid.header)))
        if len(self.numbers) == 1 and not kind and len(self.keys.keys() & set(_LABELS)) > 1:
            if words.names_a_violation(heading := grid.name(self.numbers[0])):
                raise Unclear(f"its only numbers are in the column {heading}", self._as_results(self.numbers))
            return self._long(self.numbers[0])
        if reading.layout or not labelled:
            raise self._which_column(labelled)
        return self._wide(*self._axes(kind, labelled), labelled)

    def _as_results(self, columns: list[int]) -> list[Remedy]:
        def remedy(name: str) -> Remedy:
            direction = {"maximize": True} if words.suggests_maximizing(name) else {}
            return Remedy(f"If the results are in the column {name}", {"column": name, **direction})

        return [remedy(self.grid.name(c)) for c in pooling.possible_results(self.grid, columns)]

    def _samples(self, roles: tuple[str, ...] = ("method", "function", "dim")) -> pooling.Codes:
        columns = (self.grid.labels(c).codes for role in roles for c in self.keys.get(role, ()))
        return pooling.codes_of(columns, len(self.grid.cells))

    def _describing(self, columns: list[int]) -> list[int]:
        """Those that hold settings or count runs, rather than results."""
        grid, samples = self.grid, self._samples()
        named = "run" in self.keys
        return [
            c for c in columns if pooling.is_setting(grid, c, samples, named) or pooling.counts_runs(grid, c, samples)
        ]

    def _which_column(self, labelled: list[int], otherwise: Remedy | None = None) -> Unclear:
        describing = self._describing(labelled)
        likeliest = [c for c in labelled if c not in describing] or self.numbers
        remedies = self._as_results(likeliest)[:3] + ([otherwise] if otherwise else [])
        return Unclear(
            f"any of the columns {some(map(self.grid.name, self.numbers), 8)} may hold the results", remedies
        )

    def _labelled_columns(self) -> list[int]:
        """The columns of numbers whose headings could be the labels of methods, functions, runs or steps."""

        def is_label(heading: str) -> bool:
            name = words.split_statistic(heading)[0] if heading else "?"
            is_side_column = words.names_an_outcome(name) or words.names_a_setting(name) or words.word(name) == "p"
            return bool(words.kind_of([name])) if is_side_column and "time" not in name.lower() else not is_side_column

        header = self.grid.header
        return [c for c in self.numbers if words.split_statistic(header[c] or "?")[0] and is_label(header[c])]

    def _headings(self, columns: list[int]) -> dict[int, Heading]:
        given = {c: self.grid.header[c] or str(k) for k, c in enumerate(columns, 1)}
        parts = {c: words.split_statistic(heading) for c, heading in given.items()}
        if all(statistic != "mean" for _, statistic in parts.values()):
            # "ABC std" and "ABC rank" describe a column "ABC". Without one, they are names like any other.
            plain = set(given.values())
            parts = {c: own if own[0] in plain else (given[c], None) for c, own in parts.items()}
        dims = {c: words.dimension_in(name) for c, (name, _) in parts.items()}
        bare = {c: words.without_dimension(name) for c, (name, _) in parts.items()}
        if None not in dims.values() and len(set(dims.values())) > 1 and all(bare.values()):
            return {c: Heading(bare[c], parts[c][1], dims[c]) for c in columns}
        return {c: Heading(*parts[c]) for c in columns}

    def _named_results(self, kind: str | None, labelled: list[int]) -> list[int]:
        """The columns whose headings best say that they hold the results of a long table."""
        header = self.grid.header
        if kind in ("run", *STEPS) and len(labelled) > 1:
            return []
        means, plain = {}, {}
        for c in self.numbers:
            name, statistic = words.split_statistic(header[c])
            if statistic == "mean" and (not name or words.result_rank(name) is not None):
                means[c] = words.result_rank(name) or 0
            elif (rank := words.result_rank(header[c])) is not None:
                plain[c] = rank
        has_deviations = any(words.split_statistic(header[c])[1] == "std" for c in self.numbers)
        has_both_labels = {"method", "function"} <= self.keys.keys()
        if len(labelled) > 1 and not has_both_labels and (kind or not has_deviations):
            # In a wide table, columns such as "Average" and "Best" sum up the others.
            means, plain = ({c: n for c, n in own.items() if c in labelled} for own in (means, plain))
            plain = {c: rank for c, rank in plain.items() if kind != "function" or rank == 0}
        # "Best_Fitness" beside "Mean_Fitness" is the best of some runs. In a row per run, it is that run's result.
        texts = (self.grid.labels(c).codes for c in self.texts)
        is_summary = pooling.are_unique(pooling.codes_of([self._samples(), *texts], len(self.grid.cells)))
        has_runs = any(len(self.grid.distinct(c)) > 1 for role in ("run", *STEPS) for c in self.keys.get(role, ()))
        counts_runs = any(words.word(header[c]) == "runs" for c in self.keys.get("run", ()))
        holds_means = counts_runs or is_summary or (has_deviations and not has_runs)
        ranks = means if means and (holds_means or not plain) else plain
        return [c for c, rank in ranks.items() if rank == min(ranks.values())]

    def _may_stand_beside_methods(self, c: int, kind: str | None, labelled: list[int]) -> bool:
        """A table with a column per method often has one more, such as "fmin", with each function's optimum."""
        rivals = [other for other in labelled if words.result_rank(self.grid.header[other]) is None]
        is_a_row_per_function = not self.keys.keys() & {"method", "run", *STEPS} and pooling.are_unique(self._samples())
        is_plain = words.result_rank(self.grid.header[c]) not in (None, 0)
        has_rivals = kind == "method" or (len(rivals) > 1 and is_a_row_per_function)
        return is_plain and has_rivals and "method" not in self.keys and not self.reading.layout

    def _label_by_content(self, axis: str | None, before: int) -> None:
        """A column of labels such as F1 and F2, or ABC and PSO, needs no heading to have a role."""
        for c in list(self.texts):
            kind = words.kind_of(self.grid.distinct(c))
            if kind in (*_LABELS, "dim") and kind not in (axis, *self.keys) and (c < before or c == self.grid.section):
                self.keys[kind] = [c]
                self.texts.remove(c)

    def _row_labels(self, before: int) -> int | None:
        """The first column of text that could label the rows."""
        return next((c for c in self.texts if c < before or c == self.grid.section), None)

    def _could_label_functions(self, c: int) -> bool:
        grid = self.grid
        has_a_label_per_run = "run" in self.keys and len(grid.distinct(c)) >= min(len(grid.cells), 500)
        return c != grid.section and not words.names_a_setting(grid.header[c]) and not has_a_label_per_run

    def _long(self, c: int) -> Layout:
        grid = self.grid
        self.texts = [other for other in self.texts if other != c]
        self._label_by_content(None, before=len(grid.header))
        name, statistic = words.split_statistic(grid.header[c])
        self.layout.results = {c: Heading("", "mean" if statistic == "mean" else None)}
        if statistic == "mean":
            deviations = [k for k in self.numbers if words.split_statistic(grid.header[k])[1] == "std"]
            own = [
                k for k in deviations if words.word(words.split_statistic(grid.header[k])[0]) in (words.word(name), "")
            ]
            self.layout.results |= dict.fromkeys(own[:1], Heading("", "std"))
        if "function" not in self.keys and not self.origin.function:
            for k in list(filter(self._could_label_functions, self.texts))[:1]:
                self.keys["function"] = [k]
                self.note(f"Took the column {grid.name(k)!r} for the functions (roles=).")
        if self.reading.column is None and grid.has_header:
            self.note(f"Took the results from the column {grid.name(c)!r} (column=).")
        if words.suggests_maximizing(grid.header[c]) and self.reading.maximize is None:
            self.note(f"The heading {grid.name(c)!r} suggests that higher is better (maximize=).")
        return self.layout

    def _as_layouts(self, cause: str, *choices: tuple[str, str]) -> Unclear:
        remedies = [
            Remedy(f"If the rows are {_PLURALS[rows]} and the columns {_PLURALS[columns]}", {"layout": layout})
            for rows, columns in choices
            for layout in [f"{_PLURALS[rows]} x {_PLURALS[columns]}"]
        ]
        return Unclear(cause, remedies)

    def _alike_direction(self, columns: list[int]) -> str | None:
        """Runs of one function are alike, and functions differ by orders of magnitude."""
        values = np.column_stack([self.grid.values(c)[0] for c in columns])
        if 1 in values.shape:
            return "down" if values.shape[1] == 1 else "across"
        sizes = np.nan_to_num(np.log10(np.abs(values) + 1e-8), posinf=0)
        down, across = sizes.std(axis=0).mean(), sizes.std(axis=1).mean()
        if across > 2 * down:
            return "down"
        return "across" if down > 2 * across else None

    def _axes(self, kind: str | None, columns: list[int]) -> tuple[str | None, str]:
        """The roles of the rows, unless columns give them, and of the columns."""
        known = self.keys.keys() & {*_LABELS, *STEPS}
        has_row_labels = self._row_labels(columns[0]) not in (None, self.grid.section)
        if not (self.grid.has_header or known or has_row_labels):
            if (direction := self._alike_direction(columns)) is None:
                cause = f"its {len(self.grid.cells)} × {len(columns)} numbers have no labels"
                choices = [("run", "function"), ("function", "run"), ("function", "method"), ("run", "method")]
                raise self._as_layouts(cause, *choices)
            rows, axis = ("run", "function") if direction == "down" else ("function", "run")
            layout = f"{_PLURALS[rows]} x {_PLURALS[axis]}"
            self.note(f"The numbers have no labels. By their spread they are {layout} (layout=).")
            return rows, axis

        axis = kind or self._axis_by_elimination(columns, known, has_row_labels)
        if known:
            return None, axis
        if has_row_labels:
            is_method = axis == "function" or (axis != "method" and bool(self.origin.function))
            return "method" if is_method else "function", axis
        if axis == "method" and not self.origin.function and not self.origin.statistic:
            choices = [("function", axis), ("run", axis)]
            choices = choices[::-1] if self._alike_direction(columns) == "down" else choices
            if trends.looks_like_curves(np.column_stack([self.grid.values(c)[0] for c in columns])):
                choices.insert(0, ("iteration", axis))
            raise self._as_layouts("its columns are methods, but its rows may be functions or runs", *choices)
        rows_are_functions = axis == "run" or (axis == "method" and not self.origin.function)
        return "function" if rows_are_functions else "run", axis

    def _axis_by_elimination(self, columns: list[int], known: set[str], has_row_labels: bool) -> str:
        """The role of headings that say nothing. Each must be one of a kind, and hold results."""
        labels = [heading.label for heading in self._headings(columns).values()]
        is_counted = all(map(str.isdigit, labels)) and int(labels[-1]) - int(labels[0]) == len(labels) - 1
        has_function = "function" in known or bool(self.origin.function)
        if {"function", "method"} <= known and (not is_counted or "run" in known):
            unclear = self._which_column(columns)
            if all(map(str.isdigit, labels)):
                unclear.remedies.insert(0, Remedy("If they are the steps of a run", {"layout": "runs x checkpoints"}))
            raise unclear
        if has_function or (has_row_labels and not known):
            axis = "run" if is_counted and "run" not in known else "method"
        elif known - set(STEPS):
            axis = "function"
        else:
            rows = "iteration" if known else "run"
            cause = "its columns may be functions or methods"
            unclear = self._as_layouts(cause, (rows, "function"), ("function", "method"), (rows, "method"))
            raise Unclear(cause, unclear.remedies + self._as_results(columns)[:1])
        side_columns = [c for c in self.numbers if c not in columns and not words.is_statistic(self.grid.header[c])]
        has_times = any("time" in words.word(self.grid.header[c]) for c in side_columns)
        is_repeated = not pooling.are_unique(self._samples((*_LABELS, *STEPS, "dim", "statistic")))
        describes = bool(known) and is_repeated and bool(self._describing(columns))
        may_be_long = has_times or describes or (bool(side_columns) and len(columns) == 1)
        if may_be_long or axis in known:
            rows = next((role for role in _LABELS if role in known and role != axis), "function")
            raise self._which_column(columns, *self._as_layouts("", (rows, axis)).remedies[: rows != axis])
        self.note(f"Took the columns {some(labels, 3)} for {_PLURALS[axis]} (layout=).")
        return axis

    def _wide(self, rows: str | None, axis: str, columns: list[int]) -> Layout:
        grid, layout = self.grid, self.layout
        columns = columns or self.numbers
        headings = self._headings(columns)
        if axis in ("run", "dim", *STEPS):
            series = [c for c in columns if words.number_in_series(headings[c].label, axis) is not None]
            headings = {c: headings[c] for c in series or columns}
        else:
            headings = {c: own for c, own in headings.items() if words.result_rank(own.label) is None} or headings
        if len(set(headings.values())) < len(headings):
            twice = next(own.label for own in headings.values() if list(headings.values()).count(own) > 1)
            raise Unclear(f"two of its columns are headed {twice!r}. Give each table a sheet or a file of its own")
        layout.axis, layout.results = axis, {c: own for c, own in headings.items() if own.statistic != "other"}
        if axis in self.reading.roles:
            raise ValueError(f"its columns are {_PLURALS.get(axis, axis)}, so no one column can have the role {axis!r}")
        self.keys.pop(axis, None)
        self._label_by_content(axis, before=columns[0])
        has_steps = bool(self.keys.keys() & set(STEPS))
        if rows and rows not in self.keys and not (rows in ("run", "iteration") and has_steps):
            labels = self._row_labels(columns[0])
            labels = None if labels == grid.section or rows == "iteration" else labels
            if labels is not None or (self.index and self.index != columns):
                self.keys[rows] = [self.index[0] if labels is None else labels]
            else:
                layout.rows = rows
        return layout


def layout_of(grid: Grid, origin: Origin, reading: Reading) -> Layout:
    return _Finder(grid, origin, reading).find()
