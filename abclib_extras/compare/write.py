"""Writes results in the formats of the CEC competitions and of IOHprofiler."""

import json
import math
import os
import re
import sys
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from abclib import _checks
from abclib._output_folder import OutputFolder
from abclib.study import Results
from abclib.study.results import is_maximized, rows_of, summarised_methods
from abclib.study.rows import Row
from abclib_extras.compare.competitions import CEC2017_SHARES, README_OPENING


def grouped(results: Results, writer: str) -> dict[tuple[str, str, int], list[Row]]:
    """The runs of each method and problem, for a format that holds curves."""
    if not isinstance(results, Results) or not len(results):
        raise ValueError(f"{writer} needs Results with at least one run")
    has_curves = all(len(row["curve_nfev"]) and np.isfinite(row["curve_nfev"]).all() for row in rows_of(results))
    if summarised_methods(results) or is_maximized(results) or not has_curves:
        raise ValueError(f"{writer} needs each run's curve of errors by evaluations, which these results lack")
    groups: dict[tuple[str, str, int], list[Row]] = {}
    for row in rows_of(results):
        groups.setdefault((row["method"], row["benchmark"], row["dim"]), []).append(row)
    return groups


def function_numbers(labels: list[str]) -> dict[str, int]:
    """Their own numbers, if each has one; otherwise 1, 2, ..."""
    found = {label: re.search(r"(?:^|_)f0*(\d{1,3})(?!\d)", label, re.IGNORECASE) for label in labels}
    numbers = {label: int(match[1]) for label, match in found.items() if match}
    return numbers if len(set(numbers.values())) == len(found) else {label: k for k, label in enumerate(found, 1)}


def file_names(labels: list[Any]) -> dict[Any, str]:
    """A different name for each label, which is safe on any system and leads nowhere else."""
    names: dict[Any, str] = {}
    for label in dict.fromkeys(labels):
        spelt = str(label).encode(sys.getfilesystemencoding(), "backslashreplace").decode(sys.getfilesystemencoding())
        name = stem = re.sub(r"[^\w+()-]+", "-", spelt)[:50].strip("-") or "unnamed"
        taken = {other.casefold() for other in names.values()}
        while name.casefold() in taken or re.fullmatch(r"con|prn|aux|nul|com\d|lpt\d", name, re.IGNORECASE):
            name = f"{stem}-{len(names) + 1}" if name == stem else f"{name}-"
        names[label] = name
    return names


def write_cec(results: Results, folder: str | os.PathLike[str]) -> None:
    """Write `Name_function_dim.txt` for each method and problem, with CEC2017's 14 rows and a column per run.

    A stored curve has 41 points, about one per 2.5% of a run. A row holds the last of them at or before its
    share of the budget, or the first if there is none. The last row is exact. `README.md` in the folder
    gives the budgets, and the labels behind the names and numbers.
    """
    groups, target = grouped(results, "write_cec"), _checks.path("folder", folder)
    names, numbers = file_names([key[0] for key in groups]), function_numbers([key[1] for key in groups])
    files, about = {}, {}
    for (method, function, dim), rows in groups.items():
        budget = max(row["budget"] if (row.get("budget") or 0) > 0 else row["nfev"] for row in rows)
        columns = []
        for row in rows:
            places = np.searchsorted(row["curve_nfev"], np.rint(np.array(CEC2017_SHARES[:-1]) * budget), "right") - 1
            columns.append([*np.asarray(row["curve_error"])[places.clip(0)].tolist(), float(row["error"])])
        file = f"{names[method]}_{numbers[function]}_{dim}.txt"
        files[file] = "".join(" ".join(map(repr, line)) + "\n" for line in zip(*columns, strict=True))
        about[file] = f"{method!r} on {function!r}, {budget:.0f} evaluations"
    lines = [f"    {file}: {text}" for file, text in _with_earlier_files(about, target).items()]
    files["README.md"] = "\n".join([README_OPENING, str(CEC2017_SHARES), "", *lines, ""])
    OutputFolder(target).write_or_refuse(files)


def _with_earlier_files(about: dict[str, str], folder: Path) -> dict[str, str]:
    """What each file in the folder will hold. A file's name, and a function's number, must keep its meaning."""
    readme = folder / "README.md"
    text = readme.read_text("utf-8", "replace") if readme.is_file() else ""
    lines = re.findall(r"(?m)^    (\S+_\d+_\d+\.txt): (.* on .*, \d+ evaluations)$", text)
    is_only_ours = text.startswith(README_OPENING) and len(text.splitlines()) == 3 + len(lines)
    if is_only_ours and not OutputFolder(folder).has_record:  # Earlier releases kept none.
        OutputFolder(folder).record({"README.md": readme.read_bytes()})
    earlier = {file: holds for file, holds in lines if (folder / file).exists()}
    meanings: dict[str, str] = {}
    for file, holds in (*earlier.items(), *about.items()):
        number, function = file.split("_")[-2], holds.rpartition(" on ")[2].rpartition(",")[0]
        for name, meaning in ((file, holds), (f"function {number}", function)):
            if meanings.setdefault(name, meaning) != meaning:
                raise FileExistsError(
                    f"in {folder}, {name} is {meanings[name]}, and would become {meaning}. "
                    "Add the results together and write them to an empty folder"
                )
    return earlier | about


def _improvements(row: Row) -> list[tuple[int, float]]:
    hits = [(n, level) for n, level in zip(row["hit_nfev"], row["precisions"], strict=True) if n > 0]
    curve = [(int(n), float(error)) for n, error in zip(row["curve_nfev"], row["curve_error"], strict=True)]
    points: list[tuple[int, float]] = []
    for n, error in sorted([*curve, *hits]):
        if error < (points[-1][1] if points else math.inf) and n <= row["nfev"]:
            points.append((int(n), error))
    if not points:
        raise ValueError(f"run {row['run']} of {row['method']} on {row['benchmark']} has no finite value")
    points.append((int(row["nfev"]), float(row["error"])))
    start = {1: points[0][1]} if curve[0][1] < math.inf else {}  # Or it would look feasible from the start.
    return list((start | dict(points)).items())


def _function_and_instance(label: str) -> tuple[str, int]:
    """bbob_f8_i3 is the third instance of bbob_f8."""
    match = re.fullmatch(r"(.*f\d+)_i(\d+)", label)
    return (match[1], int(match[2])) if match else (label, 1)


def write_ioh(results: Results, folder: str | os.PathLike[str]) -> None:
    """Write a folder per method that IOHanalyzer and `iohinspector` load.

    A run has the 41 points of its stored curve, about one per 2.5% of it, and the exact evaluation at which
    it reached each of the study's `precisions`. The row at evaluation 1 repeats the first recorded value, if
    that is feasible.
    """
    groups, target = grouped(results, "write_ioh"), _checks.path("folder", folder)
    instances = {label: _function_and_instance(label) for _, label, _ in groups}
    methods, functions = file_names([key[0] for key in groups]), file_names([name for name, _ in instances.values()])
    numbers, files, indexes = function_numbers(list(functions)), dict[str, str](), dict[str, Any]()
    scenarios: dict[tuple[str, str, int], list[Row]] = {}
    for (method, label, dim), rows in groups.items():
        scenarios.setdefault((method, instances[label][0], dim), []).extend(rows)
    for (method, function, dim), rows in scenarios.items():
        stem, home = f"f{numbers[function]}_{functions[function]}", methods[method]
        data, lines, runs = f"data_{stem}/IOHprofiler_f{numbers[function]}_DIM{dim}.dat", [], []
        for row in rows:
            points = _improvements(row)
            lines += ["evaluations raw_y", *(f"{n} {error!r}" for n, error in points)]
            x = list(map(float, row["x"])) if np.isfinite(row["x"]).all() else []
            best = {"evals": min(points, key=lambda point: point[1])[0], "y": points[-1][1], "x": x}
            instance = row["instance"] if pd.notna(row.get("instance", np.nan)) else instances[row["benchmark"]][1]
            runs.append({"instance": int(instance), "evals": int(row["nfev"]), "best": best})
        info = settings if isinstance(settings := rows[0].get("settings"), str) and settings else "abclib"
        files[f"{home}/{data}"] = "\n".join(lines) + "\n"
        about = {
            "version": "0.3.18", "suite": "abclib", "function_id": numbers[function], "function_name": function,
            "maximization": False, "algorithm": {"name": method, "info": info},
            "attributes": ["evaluations", "raw_y"], "scenarios": [],
        }  # fmt: skip
        index = indexes.setdefault(f"{home}/IOHprofiler_{stem}.json", about)
        index["scenarios"].append({"dimension": int(dim), "path": data, "runs": runs})
    _check_earlier_indexes(indexes, target)
    files |= {name: json.dumps(about, allow_nan=False) for name, about in indexes.items()}
    OutputFolder(target).write_or_refuse(files)


def _check_earlier_indexes(indexes: dict[str, Any], folder: Path) -> None:
    """No function's number may get a second meaning, and no index may lose a dimension."""
    functions = {about["function_id"]: about["function_name"] for about in indexes.values()}
    for path in folder.glob("*/IOHprofiler_f*.json"):
        try:
            earlier = json.loads(path.read_text("utf-8"))
            number, name, dims = earlier["function_id"], earlier["function_name"], _dimensions(earlier)
        except (ValueError, KeyError, TypeError):
            continue
        successor = indexes.get(path.relative_to(folder).as_posix(), earlier)
        if functions.get(number, name) != name or not dims <= _dimensions(successor):
            raise FileExistsError(
                f"{path} is of another study, with {name} as function {number} at D = {sorted(dims)}. "
                "Add the results together and write them to an empty folder"
            )


def _dimensions(index: dict[str, Any]) -> set[int]:
    return {scenario["dimension"] for scenario in index["scenarios"]}
