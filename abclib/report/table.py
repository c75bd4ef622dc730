"""A data frame with a caption, bold cells and a paper's values beneath ours, as text, HTML, CSV and LaTeX."""

import csv
import io
import re
import sys
from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd

from abclib import _checks
from abclib._files import write_atomically
from abclib.report import latex, screen
from abclib.report.cells import DIFFERS, Cell, Grid, texts_of_row

TALLY = "+/=/−"
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?|-inf")
_FORMULA_OR_DATE = re.compile(r"\s*([-+=@].+|\d+([-/:]\d+){1,2}|\d+(\.\d+){2})", re.DOTALL)


@dataclass(frozen=True, eq=False, repr=False)
class Table:
    """Shows itself in a notebook or with `print`, where * stands for bold.

    Attributes
    ----------
    frame : DataFrame
        The numbers, unrounded.
    caption : str
    bold : DataFrame of bool, optional
        Cells to stress, under the same labels as in `frame`.
    printed : DataFrame of text, optional
        What a paper prints in those places. It is shown in brackets beneath our values.
    marks : DataFrame of text, optional
        Signs to put before our values, such as ≠.
    math : list of labels
        The columns that hold TeX between dollar signs. Everywhere else, text stays text.
    digits : int, optional
        Significant digits for every number. By default there are three to five, and more in a row whose numbers
        would look alike.

    Examples
    --------
    >>> import pandas as pd
    >>> from abclib.report import Table
    >>> print(Table(pd.DataFrame({"ours": [1.5]}, ["f1"]), printed=pd.DataFrame({"ours": ["1.4"]}, ["f1"])))
         ours
    f1    1.5
        (1.4)
    """

    frame: pd.DataFrame
    caption: str = ""
    bold: pd.DataFrame | None = None
    _: KW_ONLY
    printed: pd.DataFrame | None = None
    marks: pd.DataFrame | None = None
    math: Sequence[str] = ()
    digits: int | None = None

    def __post_init__(self) -> None:
        if self.digits is not None:
            _checks.whole("digits", self.digits, 1, 17)

    def relabelled(self, change: Callable[[pd.DataFrame], pd.DataFrame]) -> Self:
        """Make the same change of labels or shape to each of its frames, such as ``pd.DataFrame.transpose``."""
        frames = {name: getattr(self, name) for name in ("frame", "bold", "printed", "marks")}
        return replace(self, **{name: change(frame) for name, frame in frames.items() if frame is not None})

    def with_column(self, heading: str, ours: Any, printed: Any = None) -> Self:
        """Add a last column, from a Series or a dict by the rows' labels. Text unlike the `printed` is marked ≠."""
        ours, printed = (pd.Series(column, dtype=object).reindex(self.frame.index) for column in (ours, printed))
        ours, printed = ours.where(ours.notna(), ""), printed.where(printed.notna(), "")
        marks = ((ours != printed) & (ours != "") & (printed != "")).map({True: DIFFERS, False: ""})

        def extended(frame: pd.DataFrame | None, column: pd.Series) -> pd.DataFrame:
            frame = pd.DataFrame(None, self.frame.index, self.frame.columns) if frame is None else frame
            return frame.drop(columns=[heading] if heading in frame else []).assign(**{heading: column})

        frames = {"frame": ours, "printed": printed, "marks": marks}
        frames |= {} if self.bold is None else {"bold": pd.Series(False, self.frame.index)}
        return replace(self, **{name: extended(getattr(self, name), column) for name, column in frames.items()})

    def _aligned(self, other: pd.DataFrame | None, blank: Any) -> list[list[Any]]:
        """The entries of a frame that goes with `frame`, row by row."""
        if other is None or not other.size:
            return [[blank] * self.frame.shape[1]] * len(self.frame)
        entries = other.astype(object).reindex_like(self.frame).to_numpy()
        return np.where(pd.isna(entries), blank, entries).tolist()

    def _texts(self, values: Sequence[Any], printed: Sequence[str], marks: Sequence[str]) -> list[str]:
        """Of one row."""
        return texts_of_row(values, printed, marks, self.digits)

    def _grid(self) -> Grid:
        """Each row is led by its labels, with repeats left blank."""
        frame, depth = self.frame, self.frame.columns.nlevels
        names = ["" if name is None else str(name) for name in frame.index.names]
        head = []
        for level in range(depth):
            corner = names if level == depth - 1 else [""] * len(names)
            head.append(corner + [str(_path(column)[level]) for column in frame.columns])

        def cell(column: Any, text: str, bold: Any, printed: Any, mark: str) -> Cell:
            text = text or ("undefined" if mark else "")
            return Cell(text, bool(bold and text), str(printed), mark, column in self.math)

        rows, above = list[list[Cell]](), tuple[Any, ...]()
        details = self._aligned(self.bold, False), self._aligned(self.printed, ""), self._aligned(self.marks, "")
        for label, values, bold, printed, marks in zip(
            frame.index, frame.astype(object).to_numpy(), *details, strict=True
        ):
            path = _path(label)
            shown = [Cell(str(part)) for part in path]
            for level in range(len(path) - 1):
                if path[: level + 1] == above[: level + 1]:
                    shown[level] = Cell("")
            texts = self._texts(values, list(map(str, printed)), marks)
            rows.append([*shown, *map(cell, frame.columns, texts, bold, printed, marks)])
            above = path
        return Grid(head, rows, len(names))

    def __repr__(self) -> str:
        grid = self._grid()
        headings = [grid.spans(level, range(len(grid.head[0]))) for level in range(len(grid.head))]
        rows = [[text if c == run[0] else "" for text, run in row for c in run] for row in headings]
        for row in grid.rows:
            rows += [["*" * cell.bold + cell.marked() for cell in row], [cell.beneath() for cell in row]]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]

        def aligned(c: int, text: str) -> str:
            return text.ljust(widths[c]) if c < grid.labels else text.rjust(widths[c])

        lines = ["  ".join(aligned(c, text) for c, text in enumerate(row)) for row in rows]
        lines = [self.caption, *(lines if self.frame.size else ["(empty)"])]
        return printable("\n".join(line.rstrip() for line in lines if line.strip()))

    def _repr_html_(self) -> str | None:
        return None if self.math else screen.as_html(self._grid(), self.caption)

    def _repr_markdown_(self) -> str | None:
        return screen.as_markdown(self._grid(), self.caption) if self.math else None

    def to_latex(self, label: str | None = None) -> str:
        """A table float, which needs the booktabs package. A wide one spans two columns, and a long one is continued.

        With a `label`, such as "tab:errors", the text of a paper can refer to it.
        """
        return latex.table(self._grid(), self.caption, label)

    def _beside_printed(self) -> pd.DataFrame:
        """Each column that has printed values is followed by a column of those."""
        if self.printed is None:
            return self.frame
        printed, columns = pd.DataFrame(self._aligned(self.printed, ""), self.frame.index), {}
        for c, label in enumerate(self.frame.columns):
            columns[_joined(label)] = self.frame.iloc[:, c]
            if len(printed) and (printed[c] != "").any():
                columns[f"{_joined(label)} (printed)"] = printed[c]
        return pd.DataFrame(columns)

    def to_csv(self) -> str:
        """One header row, and ten significant digits. An apostrophe keeps text from becoming a formula or a date."""
        frame, buffer = self._beside_printed(), io.StringIO()
        writer = csv.writer(buffer, lineterminator="\n")
        columns = [_path(column) for column in frame.columns]
        writer.writerow(map(_csv_cell, [*frame.index.names, *map(_joined, columns)]))
        for label, cells in zip(frame.index, frame.astype(object).to_numpy().tolist(), strict=True):
            is_tally = _path(label)[0] == TALLY and not any(isinstance(cell, float) and cell == cell for cell in cells)
            if is_tally:  # It goes under the marks, so that columns of numbers hold numbers alone.
                tallies = {(c[0], ""): text for c, text in zip(columns, cells, strict=True) if isinstance(text, str)}
                cells = [tallies.get(column) for column in columns]
            writer.writerow(map(_csv_cell, [*_path(label), *cells]))
        return buffer.getvalue()

    def save(self, stem: str | Path) -> None:
        """Write `stem`.csv and `stem`.tex. The latter has the label "tab:" and the file's name."""
        csv_path, tex_path = siblings(stem, "csv", "tex")
        write_csv(csv_path, self.to_csv())
        write_atomically(tex_path, self.to_latex(latex.label_for(tex_path.stem)).encode(), durable=False)


def write_csv(path: Path, text: str) -> None:
    # Without the byte-order mark, a spreadsheet takes UTF-8 for the local code page.
    write_atomically(path, text.encode("ascii" if text.isascii() else "utf-8-sig"), durable=False)


def _path(label: Any) -> tuple[Any, ...]:
    """A row's or a column's label, with one part for each level."""
    return label if isinstance(label, tuple) else (label,)


def _joined(label: Any) -> str:
    return " ".join(map(str, _path(label))).strip()


def _csv_cell(value: Any) -> str:
    if pd.isna(value) is True:
        return ""
    return as_text(f"{value:.10g}" if isinstance(value, float) else str(value).replace("\r", "\n"))


def as_text(value: Any) -> Any:
    """Keep a spreadsheet from taking text for a formula or a date."""
    is_at_risk = isinstance(value, str) and _FORMULA_OR_DATE.fullmatch(value) and not _NUMBER.fullmatch(value)
    return f"'{value}" if is_at_risk else value


def printable(text: str) -> str:
    """Text that the console's encoding can hold."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    if not "−".encode(encoding, "ignore"):
        text = text.replace("−", "-")
    return text.encode(encoding, "backslashreplace").decode(encoding)


def siblings(stem: str | Path, *endings: str) -> list[Path]:
    """Paths for a stem with each ending, in a folder that exists. A dot in the stem is kept."""
    path = _checks.path("stem", stem)
    path = path.with_suffix("") if path.suffix[1:] in endings else path
    path.parent.mkdir(parents=True, exist_ok=True)
    return [path.with_name(f"{path.name}.{ending}") for ending in endings]
