"""Adds runs to those that ship. Git keeps every version of a file, so a file of runs is never written again."""

import json
from pathlib import Path

from abclib.replication.stored_runs import is_same_run
from abclib.study.store import Store, as_table

RECORDS = Path(__file__).resolve().parents[1] / "tests" / "released"


def _released_files() -> set[str]:
    records = (json.loads(path.read_text("utf-8")) for path in RECORDS.glob("*.json"))
    return {Path(file).name for record in records for file in record.get("runs", ())}


def ship(source: Path, target: Path) -> bool:
    """Put the runs that `target` lacks into one new file. Returns whether all others came out as they are stored.

    An outside optimiser's may not, on another processor, and then the stored ones stay.
    """
    shipped = Store(target)
    rows, stored = ({(row["key"], row["run"]): row for row in own.read_all()} for own in (Store(source), shipped))
    differing = [row for run, row in rows.items() if run in stored and not is_same_run(row, stored[run])]
    if ours := [row for row in differing if not row["versions"]]:
        raise SystemExit(
            f"{ours[0]['method']} on {ours[0]['benchmark']} no longer gives its stored runs. If that is meant, raise "
            "its _revision, which gives its runs new keys"
        )
    if new := [row for run, row in rows.items() if run not in stored]:
        target.mkdir(parents=True, exist_ok=True)
        shipped._write(as_table(new), level=11, codec="brotli")  # Harder than a study has time for.
    for path, table in shipped._files().items():
        is_used = not rows.keys().isdisjoint(zip(table["key"].to_pylist(), table["run"].to_pylist(), strict=True))
        if not is_used and path.name not in _released_files():  # Copies of a release's notebooks still load those.
            path.unlink()
    return not differing
