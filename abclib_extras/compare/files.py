"""Finds the files under a path, and hands each to its reader."""

import os
import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from abclib.study.store import is_store
from abclib_extras.compare import competitions, foreign, logs, matrices, outputs, words
from abclib_extras.compare.choosing import chosen_rows
from abclib_extras.compare.grid import Grid, find_tables, frame_grid
from abclib_extras.compare.layout import layout_of
from abclib_extras.compare.names import FileNames, Origin, check_names
from abclib_extras.compare.reading import Part, Reading, Remedy, Unclear, some
from abclib_extras.compare.sheets import SUFFIXES, sheets
from abclib_extras.compare.tables import read_table

MOST_RUNS = 1_000_000
_ABOUT_THE_FOLDER = re.compile(r"(readme|licen[sc]e|requirements)\b.*|.*\.md", re.IGNORECASE)


def _natural(name: str) -> list[Any]:
    return [int(part) if k % 2 else part.casefold() for k, part in enumerate(re.split(r"([0-9]+)", name))]


def contents(place: Path) -> tuple[list[Path], list[Path]]:
    """The stores and the files under a path, without hidden files and the tables that we made of them."""
    if not place.is_dir():
        return [], [place]
    stores, files, seen = [], [], set[Path]()
    for name, inner, names in os.walk(place, followlinks=True):
        folder = Path(name)
        if folder.resolve() in seen or folder.resolve() in place.resolve().parents:  # A link that leads back.
            inner.clear()
            continue
        seen.add(folder.resolve())
        inner[:] = sorted((name for name in inner if not name.startswith((".", "__MACOSX"))), key=_natural)
        skipped = outputs.reports_in(folder)
        if is_store(folder):
            stores.append(folder)
            skipped |= {name for name in names if name.endswith(".parquet")}
        shown = (name for name in names if name not in skipped and not name.startswith((".", "~$")))
        files += [folder / name for name in sorted(shown, key=_natural) if not _ABOUT_THE_FOLDER.fullmatch(name)]
    return stores, files


@contextmanager
def _about(name: Any, grid: Grid | None = None) -> Iterator[None]:
    """Name the file in any refusal, and show its first rows."""
    try:
        yield
    except ValueError as error:
        unclear = error if isinstance(error, Unclear) else Unclear(str(error).rstrip("."))
        preview = unclear.preview or ("" if grid is None else grid.preview())
        raise Unclear(f"{name}: {unclear.cause}" if name else unclear.cause, unclear.remedies, preview) from None


def read_frame(frame: pd.DataFrame, reading: Reading) -> list[Part]:
    with _about("the DataFrame"):
        whole = frame_grid(frame, reading.decimal)
        with _about("", whole):
            if (grid := chosen_rows(whole, reading)) is None:
                return []
            origin = Origin(Path("the DataFrame"), reading.method or "method", dim=reading.dim or 0)
            if reading.layout and "checkpoints" in reading.layout and matrices.is_bare(grid, reading):
                return [
                    matrices.read_matrix(matrices.upright(grid, origin, reading), None, reading.budget, False, reading)
                ]
            return [read_table(grid, layout_of(grid, origin, reading), origin, reading)]


class Folder:
    """Reads the files under one path."""

    def __init__(self, place: Path, files: list[Path], reading: Reading) -> None:
        self._place, self._reading, self._files = place, reading, files
        self._top = place if place.is_dir() else place.parent
        self._logs, self._names = logs.Logs(reading), FileNames(files, reading)
        self.unread: list[Path] = []

    def parts(self) -> list[Part]:
        found: list[Part | matrices.Matrix] = []
        files = self._chosen_files()
        indexes = [path for path in files if logs.is_index(path)]
        for path in indexes:
            with _about(path):
                found.append(self._as_named(self._logs.read(path), may_rename=True))
        for path in files:
            if path not in self._logs.listed and path not in indexes and self._is_readable(path):
                with _about(path):
                    found += self._read(path)
        parts = self._with_matrices_read(found)
        parts = self._without_side_tables(parts)
        if not self._reading.names:
            check_names(parts)
        return parts

    def _without_side_tables(self, parts: list[Part]) -> list[Part]:
        """Beside ABC.csv, ABC_time.csv is no other method."""
        named = {id(part): str(part.runs.method.iloc[0]) for part in parts if "method" not in part.own_labels}
        kept = []
        for part in parts:
            method, _, last = named.get(id(part), "").rpartition("_")
            is_aside = words.names_an_outcome(last) or words.STATISTICS.get(words.word(last)) == "std"
            if is_aside and method in named.values() and not self._reading.names and not self._reading.sheet:
                self._reading.note(part.path, f"Not used: by its name, the table holds the {last} (names=).")
            else:
                kept.append(part)
        return kept

    def _chosen_files(self) -> list[Path]:
        told = self._names.told
        if not self._reading.names:
            return self._files
        if not told:
            raise ValueError(
                f"no file fits names={some(map(repr, self._reading.names))}: {some(p.name for p in self._files)}"
            )
        self._reading.used.add("names")
        for path in self._files:
            if path not in told and path.suffix.lower() in SUFFIXES and not path.name.startswith(("IOH", "bbob")):
                self._reading.note(path, "Not read, because it does not fit names=.")
        return [path for path in self._files if path in told]

    def _is_readable(self, path: Path) -> bool:
        name = foreign.foreign_format(path)
        if name and path == self._place:
            raise Unclear(f"{path}: it is {name}, which is not read. {foreign.advice(name)}")
        is_asked_for = path == self._place or any(pattern.endswith(path.suffix) for pattern in self._reading.names)
        if name or not (path.suffix.lower() in SUFFIXES or is_asked_for):
            self.unread.append(path)
            self._reading.note(
                path, f"Not read: it is {name}." if name else "Not read, because of its ending (names=)."
            )
            return False
        return True

    def _read(self, path: Path) -> Iterator[Part | matrices.Matrix]:
        reading = self._reading
        found = sheets(path, reading)
        are_statistics = any(words.STATISTICS.get(words.word(name)) == "mean" for name in found)
        has_several = len(found) > 1
        for name in list(found):
            if are_statistics and words.STATISTICS.get(words.word(name)) == "other":
                reading.note(path, f"Not used: the sheet {name!r} (sheet=).")
                continue
            with _about(f"sheet {name!r}" if has_several else ""):
                grids = list(find_tables(found.pop(name), reading.decimal, partial(reading.note, path)))
                if not grids:
                    reading.note(path, f"Not read: {f'sheet {name!r}' if name else 'it'} holds no table of numbers.")
                # The name of a workbook's only sheet is rarely more than "Sheet1" in some language.
                label = name if has_several or words.is_statistic(name) else ""
                for whole in grids:
                    with _about("", whole):
                        if (grid := chosen_rows(whole, reading)) is not None:
                            selector: dict[str, Any] = {"sheet": name} if has_several else {}
                            if grid.section is not None and len(grids) > 1:
                                selector["where"] = {grid.name(grid.section): grid.distinct(grid.section)}
                            yield self._read_grid(grid, path, label, selector)

    def _read_grid(self, grid: Grid, path: Path, sheet: str, selector: dict[str, Any]) -> Part | matrices.Matrix:
        reading, names = self._reading, self._names
        origin = names.origin(path, sheet, grid.title)
        if grid.title and grid.section is None:
            is_used = words.dimension_in(grid.title) == origin.dim
            use = f"Took D = {origin.dim} from" if is_used else "Not used:"
            reading.note(path, f"{use} the title {grid.title[:60]!r}.")
        if matrices.is_bare(grid, reading):
            is_told_of_curves = "checkpoints" in (reading.layout or "")
            has_curves = is_told_of_curves or bool(matrices.curves_layout(grid, reading))
            one = names.of_one_function(origin, must_know=has_curves) if not sheet else origin
            if one.is_numbered or is_told_of_curves or (one.function and not reading.layout):
                return matrices.upright(grid, one, reading)
            if matrices.has_a_counter(grid) and not reading.layout:
                each = Remedy("If each file is a function, and its folder the method", {"names": "{method}/{function}"})
                raise Unclear("one of its columns looks like a counter, and none has a heading", [each])
            if has_curves and not reading.layout:
                raise self._unnamed_curves(grid)
            if one.function:
                origin = one
        layout = layout_of(grid, origin, reading)
        if "function" not in (*layout.keys, layout.axis, layout.rows):
            origin = names.of_one_function(origin, must_know=False)
        part = read_table(grid, layout, origin, reading)
        if len(part.runs) > MOST_RUNS:
            raise ValueError(f"it has more than the limit of {MOST_RUNS:,} runs. Split it")
        part = replace(part, selector=selector, preview=grid.preview(), holds_deviations=origin.statistic == "std")
        if suite := competitions.suite_named_in(path, self._top):
            part.runs["suite"] = suite
        return _as_one_run(self._as_named(part, may_rename=False), origin.run)

    def _unnamed_curves(self, grid: Grid) -> Unclear:
        patterns = self._names.patterns()
        remedies = [
            Remedy("If the names give it", {"names": patterns if patterns[1:] else own}) for own in patterns[:1]
        ]
        curves = str(matrices.curves_layout(grid, self._reading))
        results = curves.replace("checkpoints", "functions")
        remedies += [
            Remedy("If each file has the curves of one method, on the same function", {"layout": curves}),
            Remedy("If these are results on many functions, in falling order", {"layout": results}),
        ]
        return Unclear("its values fall like the curves of one function, and its name does not say of which", remedies)

    def _as_named(self, part: Part, may_rename: bool) -> Part:
        """Obey `names` also where a file has labels of its own."""
        fields = self._names.told[part.path].fields if part.path in self._names.told else {}
        for role in part.own_labels & fields.keys():
            own, told = part.runs[role], words.function_label(fields[role]) if role == "function" else fields[role]
            if role == "dim" and (own != int(told)).any():
                raise ValueError(f"by names= its dimension is {told}, but it holds {some(own)}")
            if role != "dim" and (own != told).any():
                part.runs[role] = told if may_rename and own.nunique() == 1 else own + f" ({told})"
        return part

    def _with_matrices_read(self, found: list[Part | matrices.Matrix]) -> list[Part]:
        """Which competition a matrix is of is decided for its whole folder."""
        by_folder = defaultdict(list)
        for matrix in found:
            if isinstance(matrix, matrices.Matrix):
                by_folder[matrix.origin.path.parent].append(matrix)
        are_cec2022 = {folder: matrices.is_cec2022(own) for folder, own in by_folder.items()}
        ours = {folder: competitions.written_by_us(folder) for folder in by_folder}

        def read(matrix: matrices.Matrix) -> Part:
            path = matrix.origin.path
            suite, budget = ours[path.parent].get(path.name, (competitions.suite_named_in(path, self._top), None))
            part = matrices.read_matrix(
                matrix, suite, self._reading.budget or budget, are_cec2022[path.parent], self._reading
            )
            if path.name in ours[path.parent]:
                part.runs["suite"] = suite
            return _as_one_run(part, matrix.origin.run)

        return [read(own) if isinstance(own, matrices.Matrix) else own for own in found]


def _as_one_run(part: Part, run: str) -> Part:
    """For a file whose name says which run it holds."""
    if not run:
        return part
    inner = part.runs["name"] if "name" in part.runs else part.runs.groupby(["method", "function", "dim"]).cumcount()
    return replace(part, runs=part.runs.assign(name=f"{run} " + inner.astype(str)), can_be_joined=True)
