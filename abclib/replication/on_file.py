"""What each notebook found, and the protocol under which it did. `docs/notebooks.md` describes the file."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from abclib import _checks, _notebooks
from abclib._files import BUNDLE
from abclib.replication.filed import Count
from abclib.report.effects_table import Effects

VERSION = 3
FOLDER = BUNDLE / "data" / "findings"
_RATIOS = ["ratio", "low", "high"]


def _read(file: Path) -> dict[str, Any]:
    try:
        found = json.loads(file.read_text(encoding="utf-8")) if file.exists() else {}
        version = found["version"] if found else VERSION
    except (ValueError, KeyError, TypeError):
        raise ValueError(f"{file} is damaged, or is no file of findings") from None
    if version > VERSION:
        raise ValueError(f"{file} has format version {version}, and this abclib reads up to {VERSION}. Upgrade abclib.")
    return found


def shipped(name: str) -> dict[str, Any]:
    """Empty for a notebook that has nothing on file."""
    return _read(FOLDER / f"{name}.json")


def effects_as_json(table: Effects) -> dict[str, Any]:
    """JSON has no number for NaN or infinity, so those are written as text."""

    def records(frame: pd.DataFrame) -> Any:
        ratios = frame[_RATIOS].map(lambda ratio: float(f"{ratio:.10g}") if np.isfinite(ratio) else str(ratio))
        return frame.assign(**ratios).to_dict("records")

    return {"caption": table.caption, "rows": records(table.frame), "by function": records(table.by_function)}


def _effects_from_json(filed: dict[str, Any]) -> Effects:
    rows, by_function = (
        pd.DataFrame(filed[key]).astype(dict.fromkeys(_RATIOS, float)) for key in ("rows", "by function")
    )
    return Effects(rows, filed["caption"], by_function=by_function)


def _with_names(found: dict[str, Any]) -> dict[str, Any]:
    """Each count becomes a record. So that all papers can be summed, one that recovered nothing counts as written."""
    counts = {name: {whose: Count(*n) for whose, n in own.items()} for name, own in found["counts"].items()}
    found = found | {"counts": counts}
    for field, written in (("counts", "as written"), ("ratios", "as written"), ("gains", "as_written")):
        found[field] = found[field] | {"recovered": found[field].get("recovered", found[field][written])}
    if isinstance(found.get("effects"), dict) and "by function" in found["effects"]:
        found["effects"] = _effects_from_json(found["effects"])
    if part := found.get("part that matters", found.get("does the work")):  # Earlier notebooks use the second name.
        found |= {"part that matters": part, "does the work": part}
    return found


def read_findings(folder: str | Path | None = None) -> dict[str, dict[str, Any]]:
    """What each paper's notebook found, by the paper's short name. A notebook's metadata says whether it is a paper's.

    The findings are those that `abclib reproduce` wrote under `folder`, or else those that ship. Each of their
    `counts` has the fields `compared`, `reproduced` and `by_stand_in`, which is the baseline's count. Their
    `effects`, if the notebook filed any, is a table as from `report.effects`.

    Examples
    --------
    >>> from abclib.replication import read_findings
    >>> read_findings()["EABC"]["gains"]["printed"]
    10
    """
    findings = {}
    for name, title in _notebooks.papers().items():
        found = {} if folder is None else _read(_checks.path("folder", folder) / name / "findings.json")
        if found and found["version"] < VERSION:
            print(
                f"The findings on {title} in that folder are from a release that counted no gains, so ours are shown."
            )
            found = {}
        found = found or shipped(name)
        if {"gains", "counts"} <= found.keys():
            findings[title] = _with_names(found) | {"notebook": name}
        else:
            print(
                f"{title} is left out, since it has no table of gains and of counts yet: run abclib reproduce {name}."
            )
    return findings
