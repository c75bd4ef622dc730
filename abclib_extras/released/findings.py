"""What each paper's notebook found, on file for the overview and the README."""

import json
from pathlib import Path
from typing import Any

import pandas as pd

from abclib._files import BUNDLE

VERSION = 2
FOLDER = BUNDLE / "data" / "released" / "findings"
PAPERS = {"eabc": "EABC", "abc_isp": "ABC-ISP", "iabc": "IABC", "dsabc": "DSABC", "abc_bee": "ABC-BEE"}
_CELL = ["agreement", "theirs", "error", "low", "high"]


def _read(file: Path) -> dict[str, Any]:
    return json.loads(file.read_text(encoding="utf-8"))


def shipped(paper: str) -> dict[str, Any]:
    return _read(FOLDER / f"{paper}.json")


def current(paper: str, beside: Path | None = None) -> dict[str, Any]:
    """The findings in a folder of recomputed papers, if it has them, and else those that ship."""
    found = _recomputed(paper, beside)
    return found if found.get("version") == VERSION else shipped(paper)


def _recomputed(paper: str, beside: Path | None) -> dict[str, Any]:
    file = beside / paper / "findings.json" if beside else None
    found = _read(file) if file and file.exists() else {}
    return found if found.get("version", 0) <= VERSION else {}


def as_lines(cells: pd.DataFrame) -> list[str]:
    """Judged cells in the short form that a file of findings holds."""
    return [" ".join([label, *(f"{n:.3g}" for n in rest)]) for label, *rest in cells[_CELL].itertuples(index=False)]


def cells_of(findings: dict[str, Any], key: str = "cells") -> pd.DataFrame:
    rows = [line.rsplit(" ", len(_CELL) - 1) for line in findings[key]]
    return pd.DataFrame(rows, columns=_CELL).astype(dict.fromkeys(_CELL[1:], float))


# The rest serves the overview notebook of an earlier release, of which users may hold copies.

QUESTIONS = {
    "tables": "Do the tables replicate?",
    "main": "Does its main claim hold, on its own terms?",
    "fair": "Does the conclusion hold at equal cost on unbiased functions?",
}


def load(paper: str, beside: Path | None = None) -> dict[str, Any]:
    """Findings of either version, with an answer to each of the `QUESTIONS`."""
    found = _recomputed(paper, beside) or shipped(paper)
    if "answers" not in found:
        tables = "{recovered} of {printed} means reproduced, and {written} as written".format(**found["means"])
        main = "{} wins, {} ties and {} losses".format(*found["own terms"])
        found["answers"] = {"tables": tables, "main": main, "fair": found["at equal cost"]}
    return found
