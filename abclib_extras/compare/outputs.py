"""The folder that a comparison is written to, and the files of ours that a reader of results passes over."""

from collections.abc import Iterable
from pathlib import Path

from abclib._output_folder import OutputFolder, first_name
from abclib.study.store import is_store

RECORD = ".abclib-compare.json"
_TABLES = (
    "inventory",
    "summary",
    "tests",
    "effects",
    "ranks",
    "friedman",
    "post_hoc",
    "wilcoxon",
    "pairs",
    "ranks_by_budget",
)
_FIGURES = "forest_plot", "critical_difference", "boxplots", "convergence"
NAMES = (
    *(f"{table}.{ending}" for table in _TABLES for ending in ("csv", "tex")),
    *(f"{figure}.{ending}" for figure in _FIGURES for ending in ("png", "pdf")),
    "notes.md",
)
_NOTEBOOK = "your_results.ipynb"
_HEADER_WITHOUT_RECORD = b"method,problems,values,evaluations"


def _of_a_comparison(folder: Path) -> set[str]:
    record, inventory = OutputFolder(folder, RECORD), folder / "inventory.csv"
    if record.has_record:
        names = set(filter(record.is_ours, NAMES))
    elif inventory.is_file() and _HEADER_WITHOUT_RECORD in inventory.read_bytes()[:100]:  # An earlier release's.
        names = {name for name in NAMES if not name.startswith(("effects.", "forest_plot."))}  # It made neither.
    else:
        return set()
    return names | {_NOTEBOOK}


def _of_a_notebook(folder: Path) -> set[str]:
    if not (folder / "runs").is_dir() or not is_store(folder / "runs"):
        return set()
    if (record := OutputFolder(folder)).has_record:
        return {*record.recorded(), *(path.name for path in folder.glob("*.ipynb"))}
    return {path.name for path in folder.iterdir()} if (folder / "findings.json").exists() else set()


def reports_in(folder: Path) -> set[str]:
    """The tables and figures that we made, and their earlier forms that were set aside. None is a file of results."""
    names = _of_a_comparison(folder) | _of_a_notebook(folder)
    return {path.name for path in folder.iterdir() if first_name(path.name) in names}


def check_apart(folder: Path, sources: Iterable[Path]) -> None:
    """A file of results must not have the place of one of our tables."""
    theirs = [folder / name for name in NAMES if name.endswith(".csv") and (folder / name).exists()]
    ours = _of_a_comparison(folder)
    for source in sources:
        for path in theirs:
            if path.resolve() == source.resolve() or (path.name not in ours and folder.resolve() == source.resolve()):
                raise ValueError(f"{path} is among the files to read, and would be written over. Choose another folder")


class ComparisonFolder(OutputFolder):
    """Opening it removes what an earlier comparison wrote. A user's files are never lost."""

    def __init__(self, path: Path) -> None:
        super().__init__(path, RECORD)
        path.mkdir(parents=True, exist_ok=True)
        for name in filter(self.is_ours, NAMES):
            (path / name).unlink()

    def strangers(self) -> list[str]:
        """Files that look like part of this comparison, and are not."""
        return [name for name in NAMES if name != "notes.md" and (self.path / name).exists() and not self.is_ours(name)]
