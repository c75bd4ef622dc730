"""The folder that a comparison is written to. A record in it tells our files from a user's."""

import hashlib
import json
from collections.abc import Iterable, Sequence
from itertools import count
from pathlib import Path

from abclib._files import write_atomically

RECORD, _VERSION = ".abclib-compare.json", 1
_TABLES = "inventory", "summary", "tests", "ranks", "friedman", "post_hoc", "wilcoxon", "pairs", "ranks_by_budget"
_FIGURES = "critical_difference", "boxplots", "convergence"
NAMES = (
    *(f"{table}.{ending}" for table in _TABLES for ending in ("csv", "tex")),
    *(f"{figure}.{ending}" for figure in _FIGURES for ending in ("png", "pdf")),
    "notes.md",
)
_NOTEBOOK = "your_results.ipynb"  # Rewritten while it runs, so it has no digest.
_HEADER_WITHOUT_RECORD = b"method,problems,values,evaluations"


def _digest(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()


def _recorded(folder: Path) -> dict[str, str]:
    try:
        record = json.loads((folder / RECORD).read_text(encoding="utf-8"))
        return dict(record["files"]) if record["version"] == _VERSION else {}
    except (OSError, ValueError, KeyError, TypeError):
        return {}


def _written_without_record(folder: Path, present: list[str]) -> set[str]:
    """Earlier releases kept no record. They wrote the inventory first and the notes last."""
    if not {"inventory.csv", "notes.md"} <= set(present):
        return set()
    if _HEADER_WITHOUT_RECORD not in (folder / "inventory.csv").read_bytes()[:100]:
        return set()
    began, ended = ((folder / name).stat().st_mtime for name in ("inventory.csv", "notes.md"))
    return {name for name in present if began - 2 <= (folder / name).stat().st_mtime <= ended + 2}


def our_files(folder: Path) -> set[str]:
    """The files that a comparison wrote to the folder, and that nobody has changed since."""
    present = [name for name in NAMES if (folder / name).is_file()]
    if (folder / RECORD).exists():
        recorded = _recorded(folder)
        ours = {name for name in present if recorded.get(name) == _digest(folder / name)}
    else:
        ours = _written_without_record(folder, present)
    return ours | {_NOTEBOOK} if ours else ours


def check_apart(folder: Path, sources: Iterable[Path]) -> None:
    """A file of results must not have the place of one of our tables."""
    theirs = [folder / name for name in NAMES if name.endswith(".csv") and (folder / name).exists()]
    ours = our_files(folder)
    for source in sources:
        for path in theirs:
            if path.resolve() == source.resolve() or (path.name not in ours and folder.resolve() == source.resolve()):
                raise ValueError(f"{path} is among the files to read, and would be written over. Choose another folder")


class OutputFolder:
    """Opening it removes what an earlier comparison wrote. A user's files are never lost."""

    def __init__(self, path: Path) -> None:
        self.path, self._digests = path, dict[str, str]()
        path.mkdir(parents=True, exist_ok=True)
        for name in our_files(path) - {_NOTEBOOK}:
            (path / name).unlink()

    def make_room(self, names: Sequence[str]) -> list[str]:
        """Rename a user's files that have these names, and return a note on each."""
        notes = []
        for path in (self.path / name for name in names):
            if path.is_file() and self._digests.get(path.name) != _digest(path):
                places = (path.with_name(f"{path.stem}.yours{f'-{k}' * (k > 1)}{path.suffix}") for k in count(1))
                kept = path.rename(next(place for place in places if not place.exists()))
                notes.append(f"{path.name} was yours, or had been edited. It is now {kept.name}.")
        return notes

    def record(self, names: Sequence[str]) -> None:
        self._digests |= {name: _digest(self.path / name) for name in names}
        content = json.dumps({"version": _VERSION, "files": self._digests})
        write_atomically(self.path / RECORD, content.encode(), durable=False)

    def strangers(self) -> list[str]:
        """Files that look like part of this comparison, and are not."""
        return [
            name for name in NAMES if name != "notes.md" and name not in self._digests and (self.path / name).exists()
        ]
