"""`read_results`: reads a source, obeys the caller's arguments, and tells what it assumed."""

import os
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd

from abclib import _checks
from abclib.study import Results
from abclib.study.rows import Row
from abclib_extras.compare import choosing, foreign, joining, proposals
from abclib_extras.compare.files import Folder, contents, read_frame
from abclib_extras.compare.patterns import escaped
from abclib_extras.compare.reading import Part, Reading, Remedy, Unclear, some
from abclib_extras.compare.results import FileResults
from abclib_extras.compare.sheets import SUFFIXES
from abclib_extras.compare.stores import read_stores
from abclib_extras.compare.words import function_label


class ReadingNote(UserWarning):
    """What `read_results` assumed or noticed."""


def read_results(
    path: str | os.PathLike[str] | pd.DataFrame,
    *,
    method: str | None = None,
    dim: int | None = None,
    budget: int | None = None,
    maximize: bool | None = None,
    values: Literal["errors", "raw"] | None = None,
    optimum: float | Mapping[Any, float] | None = None,
    roles: Mapping[str, str | Sequence[str]] | None = None,
    where: Mapping[str, Any] | None = None,
    names: str | Sequence[str] | None = None,
    layout: str | None = None,
    column: str | None = None,
    sheet: str | None = None,
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
) -> Results:
    """Read a file of results, a folder of such files and its subfolders, a study's store, or a DataFrame.

    It reads the CEC competitions' files, the logs of IOHprofiler and COCO, and tables in CSV, TSV, xlsx or MATLAB
    files. What it assumed or found odd is in a warning and in the result's `notes`. Whatever varies and has no
    role raises a ValueError that names it, and proposes calls that account for the whole file.

    Parameters
    ----------
    method, dim, budget
        The method's label, the dimension and the evaluations allowed, where a file does not hold them. By
        default the first two come from the names of the sheet, the file or its folder.
    maximize
        Whether higher is better. By default lower is, unless the format says otherwise.
    values, optimum
        Whether the numbers are "errors" (the default) or "raw" values. `optimum`, a number or a dict by
        function, is subtracted from raw values.
    roles
        The column or columns for each role, as in {"method": "Algorithm", "function": ["Size", "Radius"]}. The
        other roles are "dim", "run", "evaluations", "iteration", "budget", "violation" and "unused". A column
        without a heading goes by its number, from 1.
    where
        The rows to read, by a label or a list of labels per column, as in {"IndicatorName": "IGD"}. The keys
        "method", "function" and "dim" work for every source.
    names
        A pattern for the files to read, or a list of them, as in "{method}_{dim}_{function}.txt". It may also
        have {run}, folders, and * for anything else.
    layout
        "long" for a row per run, or what rows and columns are, as in "functions x methods". Each may be "runs",
        "functions", "methods" or "checkpoints".
    column, sheet
        The column of results in a long table; the one sheet or MATLAB variable to read.
    decimal, encoding
        For text that does not show them.

    Examples
    --------
    >>> import pandas as pd
    >>> import abclib
    >>> runs = pd.DataFrame({"method": "Mine", "function": "f1", "dim": 10, "run": [1, 2], "error": [0.5, 0.7]})
    >>> abclib.read_results(runs, values="errors", maximize=False, budget=1000).runs.error.tolist()
    [0.5, 0.7]
    """
    arguments = {name: value for name, value in locals().items() if value is not None and name != "path"}
    source = path if isinstance(path, pd.DataFrame) else _checks.path("path", path)
    if isinstance(source, Path) and not source.exists():
        raise FileNotFoundError(f"{source} does not exist")
    try:
        results = _read(source, arguments)
    except Unclear as unclear:
        named = repr(str(source)) if isinstance(source, Path) else "frame"
        raise proposals.refusal(unclear, named, arguments, lambda other: _read(source, other)) from None
    if results.notes:
        name = source.name if isinstance(source, Path) else "a DataFrame"
        warnings.warn("\n- ".join([f"Reading {name}:", *results.notes]), ReadingNote, stacklevel=2)
    return results


def _read(source: Path | pd.DataFrame, arguments: Mapping[str, Any]) -> Results:
    reading, notes = Reading(arguments), list[str]()
    if isinstance(source, pd.DataFrame):
        rows, parts, top = list[Row](), read_frame(source, reading), Path()
    else:
        stores, files = contents(source)
        folder, top = Folder(source, files, reading), source if source.is_dir() else source.parent
        rows, parts = read_stores(stores, notes), folder.parts()
        if not rows and not parts and not reading.labels_seen:
            raise _nothing_in(source, folder.unread)
    rows = _chosen_rows(rows, reading)
    if reading.method is not None and rows and not parts:
        _check_one_method([row["method"] for row in rows])
        rows = [row | {"method": reading.method} for row in rows]
    stored = Results(rows, loaded=len(rows))
    parts = [part for part in (_chosen_runs(part, reading) for part in parts) if len(part.runs)]
    _check_where(reading, found_any=bool(parts or len(stored)))
    notes += _unneeded(arguments, reading, has_files=bool(parts))
    if not parts:
        stored.notes += [*_notes_by_file(reading), *notes]
        return stored
    _obey_labels(parts, reading)
    theirs = _as_results(parts, joining.joined(parts, top, reading, notes), reading, notes)
    return stored + theirs if len(stored) else theirs


def _nothing_in(place: Path, unread: list[Path]) -> Unclear:
    cause = f"{place} holds no results: no store, and no table of numbers in {', '.join(SUFFIXES)}"
    if formats := {name: path for path in unread if (name := foreign.foreign_format(path))}:
        name, path = next(iter(formats.items()))
        cause += f". {path.name} is {name}, which is not read. {foreign.advice(name)}"
    endings = dict.fromkeys(path.suffix for path in unread if path.suffix and not foreign.foreign_format(path))
    return Unclear(cause, [Remedy(f"If the {own} files are tables", {"names": f"*{escaped(own)}"}) for own in endings])


def _chosen_rows(rows: list[Row], reading: Reading) -> list[Row]:
    for name, wanted in reading.where.items() if rows else ():
        role = choosing.OF_ANY_RUN[_checks.choice("key of where for a store", name, choosing.OF_ANY_RUN)]
        key = "benchmark" if role == "function" else role
        labels = choosing.fitting(dict.fromkeys(row[key] for row in rows), wanted, name, reading)
        rows = [row for row in rows if row[key] in labels]
    return rows


def _chosen_runs(part: Part, reading: Reading) -> Part:
    for name, wanted in reading.where.items():
        if name in choosing.OF_ANY_RUN and name not in part.chosen_by:
            labels = part.runs[choosing.OF_ANY_RUN[name]]
            chosen = labels.isin(choosing.fitting(labels.unique(), wanted, name, reading))
            part.runs = part.runs[chosen].reset_index(drop=True)
    return part


def _check_where(reading: Reading, found_any: bool) -> None:
    for name, wanted in reading.where.items():
        seen = list(dict.fromkeys(reading.labels_seen.get(name, ())))
        if not seen and found_any:
            raise ValueError(f"where= names {name!r}, and nothing that was read has such a column")
        if missing := [own for own in wanted if seen and not any(choosing.is_same(s, own, name) for s in seen)]:
            raise ValueError(f"no row has {name} {missing[0]!r}. There are: {some(seen, 12)}")
    if not found_any:
        raise ValueError("no row has all the labels that where= asks for")


def _unneeded(arguments: Mapping[str, Any], reading: Reading, has_files: bool) -> list[str]:
    """A script may give every source the same arguments, so one that a source has no use for is only a note."""
    for name in ("roles", "names"):
        if arguments.get(name) and name not in reading.used:
            raise ValueError(f"{name}= was given, but this source has no {'table' if name == 'roles' else 'files'}")
    if not has_files and reading.maximize:
        raise ValueError("maximize=True was given, but in a study's store lower is better")
    idle = {"column", "layout", "sheet"} if has_files else arguments.keys() - {"where", "maximize", "method"}
    return [
        f"{name}= was not used: this source has no need of it."
        for name in sorted(idle & arguments.keys() - reading.used)
    ]


def _check_one_method(methods: list[str]) -> None:
    if len(set(methods)) > 1:
        raise ValueError(f"method= names one method, and these are {some(methods)}. Choose among them with where=")


def _obey_labels(parts: list[Part], reading: Reading) -> None:
    """`method` and `dim` stand in where a file has none. If every file has its own, they must fit those."""
    if reading.method is not None and all("method" in part.own_labels for part in parts):
        _check_one_method([method for part in parts for method in part.runs.method.unique()])
        for part in parts:
            part.runs["method"] = reading.method
    if reading.dim is not None and all("dim" in part.own_labels for part in parts):
        dims = {int(dim) for part in parts for dim in part.runs.dim.unique()}
        if reading.dim not in dims:
            raise ValueError(f"dim={reading.dim} was given, but these runs have D = {some(sorted(dims))}")
        if len(dims) > 1:
            reading.note(parts[0].path, "dim= was not used, since each run has its own. where= chooses among them.")


def _direction(parts: list[Part], reading: Reading) -> bool:
    """Whether higher is better."""
    stated = {part.maximize: part.path for part in parts if part.maximize is not None}
    for maximize, path in stated.items():
        if reading.maximize is not None and reading.maximize != maximize:
            raise ValueError(f"{path} says that {'higher' if maximize else 'lower'} is better, against maximize=")
    is_assumed_lower = reading.maximize is None and any(part.maximize is None for part in parts)
    if True in stated and (False in stated or is_assumed_lower):
        raise ValueError(f"higher is better in {stated[True]}, and not in all the other files. Read them apart")
    return bool(reading.maximize) or True in stated


def _optimum_of(function: str, optimum: Any) -> float:
    if not isinstance(optimum, Mapping):
        return _checks.real("optimum", optimum)
    for label, value in optimum.items():
        if function_label(str(label)) in (function, function_label(function.partition(":")[0])):
            return _checks.real(f"the optimum of {function}", value)
    raise ValueError(f"optimum has no entry for {function}")


def _notes_by_file(reading: Reading) -> list[str]:
    return [f"{some(names, 2)}: {text}" for text, names in reading.notes.items()]


def _as_results(parts: list[Part], runs: pd.DataFrame, reading: Reading, notes: list[str]) -> Results:
    maximize = _direction(parts, reading)
    if reading.optimum is not None:
        optima = {function: _optimum_of(function, reading.optimum) for function in runs.function.unique()}
        runs["optimum"] = runs["offset"] = runs.function.map(optima)
    errors = runs.value - runs.offset if "offset" in runs else runs.value
    runs["error"] = (-errors if maximize else errors).mask(np.isinf(errors), np.inf)
    if "maxcv" in runs:
        runs["maxcv"] = runs.maxcv.fillna(0.0)
        runs["error"] = runs.error.mask(runs.maxcv > 0, np.inf)
    if reading.budget:
        if "budget" in runs and (runs.budget.dropna() != reading.budget).any():
            notes.append("budget= was not used for runs whose files give their own.")
        runs["budget"] = runs.budget.fillna(reading.budget) if "budget" in runs else float(reading.budget)

    is_told = reading.values is not None or reading.optimum is not None
    if not (is_told or maximize or all(part.holds_errors for part in parts)):
        notes.append("Took the numbers for errors, not raw values (values=, optimum=).")
    if reading.maximize is None and any(part.maximize is None for part in parts):
        notes.append("Took lower to be better (maximize=).")
    are_raw = reading.optimum is None and (maximize or reading.values == "raw")
    notes += joining.oddities(runs, are_errors=not are_raw)
    return FileResults(runs, maximize, are_raw, [*_notes_by_file(reading), *notes])
