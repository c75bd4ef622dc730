"""The folder that a comparison is written to, and the files of ours that a reader of results passes over."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from abclib._output_folder import OutputFolder, set_aside
from abclib.study.store import is_store

RECORD = ".abclib-compare.json"
_TABLES = "inventory", "summary", "tests", "ranks", "friedman", "post_hoc", "wilcoxon", "pairs", "ranks_by_budget"
_FIGURES = "critical_difference", "boxplots", "convergence"
NAMES = (
    *(f"{table}.{ending}" for table in _TABLES for ending in ("csv", "tex")),
    *(f"{figure}.{ending}" for figure in _FIGURES for ending in ("png", "pdf")),
    "notes.md",
)
_NOTEBOOK = "your_results.ipynb"  # It carries its own digest.
_HEADER_WITHOUT_RECORD = b"method,problems,values,evaluations"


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
    record = OutputFolder(folder, RECORD)
    ours = record.ours(present) if record.has_record else _written_without_record(folder, present)
    return ours | {_NOTEBOOK} if ours else ours


def of_a_notebook(folder: Path) -> set[str]:
    """The tables and figures that a notebook made of the runs beside them."""
    if not (folder / "runs").is_dir() or not is_store(folder / "runs"):
        return set()
    if (record := OutputFolder(folder)).has_record:
        return {*record.recorded(), *(path.name for path in folder.glob("*.ipynb"))}
    return {path.name for path in folder.iterdir()} if (folder / "findings.json").exists() else set()


def check_apart(folder: Path, sources: Iterable[Path]) -> None:
    """A file of results must not have the place of one of our tables."""
    theirs = [folder / name for name in NAMES if name.endswith(".csv") and (folder / name).exists()]
    ours = our_files(folder)
    for source in sources:
        for path in theirs:
            if path.resolve() == source.resolve() or (path.name not in ours and folder.resolve() == source.resolve()):
                raise ValueError(f"{path} is among the files to read, and would be written over. Choose another folder")


class ComparisonFolder(OutputFolder):
    """Opening it removes what an earlier comparison wrote. A user's files are never lost."""

    def __init__(self, path: Path) -> None:
        super().__init__(path, RECORD)
        path.mkdir(parents=True, exist_ok=True)
        for name in our_files(path) - {_NOTEBOOK}:
            (path / name).unlink()

    def make_room(self, names: Sequence[str]) -> list[str]:
        """Rename a user's files that have these names, and return a note on each."""
        notes = []
        for path in (self.path / name for name in names):
            if path.is_file() and not self.ours([path.name]):
                notes.append(f"{path.name} was yours, or had been edited. It is now {set_aside(path).name}.")
        return notes

    def strangers(self) -> list[str]:
        """Files that look like part of this comparison, and are not."""
        return [name for name in NAMES if name != "notes.md" and (self.path / name).exists() and not self.ours([name])]
