"""The logs of IOHprofiler and COCO: an index, in a .json or .info file, and the data files that it lists."""

import json
import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from abclib_extras.compare.reading import Curve, Part, Reading
from abclib_extras.compare.sheets import check_size, decoded

DATA_ENDINGS = (".dat", ".tdat", ".cdat", ".idat", ".rdat", ".mdat")
# The headings of the values that count, best first: those of the function itself, without noise or transformation.
_VALUE_HEADINGS = ("best noise-free fitness", "best-so-far f(x)", "raw_y", "raw_y_best")
_PROPERTY = re.compile(r"""(\w+)\s*=\s*(?:'([^']*)'|"([^"]*)"|([^,]*))""")
_RUN = re.compile(r"(\d+)(?::(\d+)(?:\|(\S+))?)?")
Points = NDArray[np.float64]  # Rows of evaluations and value.


def is_index(path: Path) -> bool:
    if path.suffix not in (".json", ".info") or not path.is_file():
        return False
    with path.open("rb") as file:
        start = file.read(4000)
    if path.suffix == ".json":
        return path.name.startswith("IOHprofiler") or (b'"function_id"' in start and b'"maximization"' in start)
    return b"funcId" in start or b"algId" in start or b"indicator" in start


def _headings(line: str) -> list[str]:
    if line.startswith("%"):
        return [heading.strip() for heading in line[1:].split("|")]
    return re.findall(r'"([^"]*)"', line) or line.split()


def _blocks(path: Path, reading: Reading) -> list[Points]:
    """A data file has a line of headings before each run."""
    check_size(path)
    blocks: list[list[tuple[float, float]]] = []
    column, counts = 0, 1
    for number, line in enumerate(filter(str.strip, decoded(path, reading).splitlines()), 1):
        if not line.lstrip()[0].isdigit():
            headings = _headings(line.strip())
            fitting = [c for name in _VALUE_HEADINGS for c, own in enumerate(headings) if own.startswith(name)]
            if not fitting:
                raise ValueError(f"{path.name} has no column of best values, only {headings[:6]}")
            column, counts = fitting[0], 1 + (headings[1:2] == ["g evaluations"])  # As cocopp, add the constraints'.
            blocks.append([])
            continue
        try:
            blocks[-1].append((sum(map(float, line.split()[:counts])), float(line.split()[column])))
        except (IndexError, ValueError):
            raise ValueError(f"line {number} of {path.name} is damaged or cut short") from None
    return [np.array(block).reshape(-1, 2) for block in blocks]


class Logs:
    """Reads index files, and remembers the data files that belong to them."""

    def __init__(self, reading: Reading) -> None:
        self._reading = reading
        self.listed: set[Path] = set()
        self._times_seen = Counter[tuple[Any, ...]]()

    def read(self, path: Path) -> Part:
        check_size(path)
        try:
            runs = list((self._from_json if path.suffix == ".json" else self._from_info)(path))
        except (KeyError, TypeError, AttributeError, RecursionError, json.JSONDecodeError) as error:
            raise ValueError(f"it is no index of IOHprofiler or COCO ({type(error).__name__}: {error})") from None
        if not runs:
            raise ValueError("it lists no run whose data file is there")
        frame = pd.DataFrame(runs).assign(summarised=False)
        if frame.maximize.nunique() > 1:
            raise ValueError("higher is better on some of its functions, and lower on others")
        maximize, holds_errors = bool(frame.pop("maximize").iloc[0]), bool(frame.pop("holds_errors").all())
        own = frozenset(("method", "function", "dim"))
        return Part(path, frame, own_labels=own, can_be_joined=True, maximize=maximize, holds_errors=holds_errors)

    def _data(self, index: Path, name: str) -> Path:
        data = index.parent / name.strip().replace("\\", "/")
        if not data.resolve().is_relative_to(index.parent.resolve()):
            raise ValueError(f"it names {name}, which lies outside its folder")
        self.listed.update(data.with_suffix(ending) for ending in DATA_ENDINGS)
        return data

    def _run(self, index: Path, sample: tuple[str, Any, Any], instance: Any, points: Points, maximize: bool) -> Any:
        """The last line of a run is its last evaluation, which need not be its best."""
        method, function, dim = str(sample[0]), f"F{int(sample[1])}", int(sample[2])
        self._times_seen[index.parent, *sample, instance] += 1
        name = f"instance {instance}, run {self._times_seen[index.parent, *sample, instance]}"
        points = points[np.argsort(points[:, 0], kind="stable")]
        best = (np.fmax if maximize else np.fmin).accumulate(points[:, 1])
        return {
            "method": method, "function": function, "dim": dim, "name": name, "instance": instance,
            "maximize": maximize, "value": best[-1] if len(best) else np.nan,
            "nfev": points[-1, 0] if len(best) else 0,
            "curve": Curve(points[:, 0], np.full(len(best), np.nan), best), "holds_errors": False,
        }  # fmt: skip

    def _from_json(self, path: Path) -> Iterator[dict[str, Any]]:
        about = json.loads(decoded(path, self._reading))
        for scenario in about["scenarios"]:
            data = self._data(path, scenario["path"])
            if not data.is_file():
                raise ValueError(f"its data file {scenario['path']} is missing")
            blocks = _blocks(data, self._reading)
            if len(blocks) != len(scenario["runs"]):
                raise ValueError(f"it lists {len(scenario['runs'])} runs, and {data.name} has {len(blocks)}")
            sample = about["algorithm"]["name"], about["function_id"], scenario["dimension"]
            for facts, points in zip(scenario["runs"], blocks, strict=True):
                best = float(facts["best"]["y"])  # It has more digits than the data file.
                points = points[points[:, 0] != facts["best"]["evals"]]
                points = np.vstack([points, [facts["best"]["evals"], best]])
                run = self._run(path, sample, facts["instance"], points, bool(about["maximization"]))
                yield run | {"value": best, "nfev": facts["evals"], "suite": _suite(about.get("suite", ""))}

    def _from_info(self, path: Path) -> Iterator[dict[str, Any]]:
        about: dict[str, str] = {}
        for line in map(str.strip, decoded(path, self._reading).splitlines()):
            if not line or line.startswith("%"):
                continue
            if re.match(r"\w+\s*=", line):
                about = {name: "".join(forms).strip() for name, *forms in _PROPERTY.findall(line)}
                if "indicator" in about or "biobj" in about.get("suite", ""):
                    raise ValueError("it is of COCO's suite with two objectives, bbob-biobj, which is not read")
            else:
                yield from self._listed_runs(path, about, [entry.strip() for entry in line.split(",") if entry.strip()])

    def _listed_runs(self, path: Path, about: dict[str, str], entries: list[str]) -> Iterator[dict[str, Any]]:
        """A line such as "data/f1.dat, 1:500|1e-3, 2:500|2e-5" has each run's instance, evaluations and best value."""
        data, runs = self._data(path, entries[0]), [_RUN.match(entry) for entry in entries[1:]]
        files = [file for file in (data, data.with_suffix(".tdat")) if file.is_file()]
        if not files:
            self._reading.note(path, "Left out the dimensions whose data files are missing.")
            return
        # COCO's .dat has a line where a target is reached, and its .tdat has lines at fixed counts, and the last.
        blocks = [_blocks(file, self._reading) for file in files]
        if None in runs or any(len(own) != len(runs) for own in blocks):
            raise ValueError(
                f"it lists {len(runs)} runs, and {data.name} has {' or '.join(str(len(b)) for b in blocks)}"
            )
        is_coco = decoded(files[0], self._reading).startswith("%")
        if "maximization" in about:
            maximize = about["maximization"].upper().startswith("T")
        else:  # These columns hold the best so far, so they show the direction.
            rises = any(len(points) and points[-1, 1] > points[0, 1] for points in blocks[0])
            maximize = not is_coco and (rises or about.get("suite") == "PBO")
        for listed, *pieces in zip(runs, *blocks, strict=True):
            sample = about["algId"], about["funcId"], about["DIM"]
            run = self._run(path, sample, listed[1], np.vstack(pieces), maximize)
            suite = _suite(about.get("suite", "bbob" * is_coco))
            yield run | {"nfev": int(max(int(listed[2] or 0), run["nfev"])), "holds_errors": is_coco, "suite": suite}


def _suite(name: str) -> str | None:
    return None if name in ("", "unknown_suite", "abclib", "No suite") else name.upper().replace("/", " ")
