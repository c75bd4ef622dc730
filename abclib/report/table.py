"""A data frame with a caption and bold cells, as text, HTML, CSV and LaTeX."""

import csv
import html
import io
import numbers
import re
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from abclib import _checks
from abclib._files import write_atomically
from abclib.report import latex

TALLY = "+/=/−"
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?|-inf")
_FORMULA_OR_DATE = re.compile(r"\s*([-+=@].+|\d+([-/:]\d+){1,2}|\d+(\.\d+){2})", re.DOTALL)


def format_cell(value: Any) -> str:
    if pd.isna(value) is True:
        return ""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, numbers.Integral) or not isinstance(value, numbers.Real):
        return str(value)
    number = float(value)
    if number == 0 or 0.01 <= abs(number) < 1e6:
        digits = 3
        if abs(number) >= 1:
            digits = 5 if abs(number) < 1e5 else 7
        return f"{number + 0.0:.{digits}g}"  # Adding zero turns -0 into 0.
    return f"{number:.2e}"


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
    """

    frame: pd.DataFrame
    caption: str = ""
    bold: pd.DataFrame | None = None

    def _text(self, column: Any, value: Any) -> str:
        return format_cell(value)

    def _grid(self) -> tuple[list[list[str]], list[list[str]], list[list[bool]]]:
        """Header rows, body rows led by their labels with repeats left blank, and which cells are bold."""
        frame, depth = self.frame, self.frame.columns.nlevels
        names = ["" if name is None else str(name) for name in frame.index.names]
        head = []
        for level in range(depth):
            corner = names if level == depth - 1 else [""] * len(names)
            head.append(corner + [str(_path(column)[level]) for column in frame.columns])
        body, above = list[list[str]](), tuple[Any, ...]()
        for label, cells in zip(frame.index, frame.astype(object).to_numpy(), strict=True):
            path = _path(label)
            shown = [str(part) for part in path]
            for level in range(len(path) - 1):
                if path[: level + 1] == above[: level + 1]:
                    shown[level] = ""
            body.append(shown + [self._text(column, value) for column, value in zip(frame.columns, cells, strict=True)])
            above = path
        bold = np.zeros(frame.shape, bool)
        if self.bold is not None and self.bold.size:
            marks = self.bold.astype(object).reindex_like(frame).to_numpy()
            bold = np.where(pd.isna(marks), False, marks).astype(bool) & frame.notna().to_numpy()
        return head, body, [[False] * len(names) + row for row in bold.tolist()]

    def _headings(self, head: list[list[str]]) -> list[list[tuple[str, list[int]]]]:
        """For each header row, its headings, each with the run of columns that it spans."""
        return [latex.spans(head, k, list(range(len(head[0]))), self.frame.index.nlevels) for k in range(len(head))]

    def __repr__(self) -> str:
        head, body, bold = self._grid()
        rows = [[text if c == run[0] else "" for text, run in row for c in run] for row in self._headings(head)]
        for texts, marks in zip(body, bold, strict=True):
            rows.append([f"*{text}" if is_bold else text for text, is_bold in zip(texts, marks, strict=True)])
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]

        def aligned(c: int, text: str) -> str:
            return text.ljust(widths[c]) if c < self.frame.index.nlevels else text.rjust(widths[c])

        lines = ["  ".join(aligned(c, text) for c, text in enumerate(row)) for row in rows]
        lines = [self.caption, *(lines if self.frame.size else ["(empty)"])]
        return printable("\n".join(line.rstrip() for line in lines if line.strip()))

    def _repr_html_(self) -> str:
        head, body, bold = self._grid()
        labels = self.frame.index.nlevels
        wordy = [any(len(row[c]) > 22 for row in body) for c in range(len(head[0]))]

        def cell(c: int, text: str, stressed: bool) -> str:
            tag = "th" if c < labels else "td"
            content = f"<b>{html.escape(text)}</b>" if stressed else html.escape(text)
            # Each cell needs its own rule, or Jupyter's would break a number at its minus sign.
            rules = []
            if c < labels or wordy[c]:
                rules.append("text-align:left")
            if not wordy[c]:
                rules.append("white-space:nowrap")
            return f'<{tag} style="{";".join(rules)}">{content}</{tag}>'

        def heading(text: str, run: list[int]) -> str:
            side = "left" if run[0] < labels or wordy[run[0]] else "right"
            style = f"text-align:{'center' if len(run) > 1 else side};white-space:normal"
            return f'<th colspan="{len(run)}" style="{style}">{html.escape(text)}</th>'

        top = ["".join(heading(text, run) for text, run in row) for row in self._headings(head)]
        rest = ["".join(map(cell, range(len(row)), row, marks)) for row, marks in zip(body, bold, strict=True)]
        # The classes keep Jupyter from reading a $ as mathematics.
        return (
            f'<div class="tex2jax_ignore mathjax_ignore"><p>{html.escape(self.caption)}</p>'
            '<table style="table-layout:auto">\n'
            f"<thead>{''.join(f'<tr>{row}</tr>' for row in top)}</thead>\n<tbody>\n"
            + "".join(f"<tr>{line}</tr>\n" for line in rest)
            + "</tbody></table></div>"
        )

    def to_latex(self) -> str:
        """A table float, which needs the booktabs package; a long one needs longtable too."""
        return latex.table(*self._grid(), self.frame.index.nlevels, self.caption)

    def to_csv(self) -> str:
        """One header row, and ten significant digits. An apostrophe keeps text from becoming a formula or a date."""
        frame, buffer = self.frame, io.StringIO()
        writer = csv.writer(buffer, lineterminator="\n")
        columns = [_path(column) for column in frame.columns]
        writer.writerow(map(_csv_cell, [*frame.index.names, *(" ".join(map(str, c)).strip() for c in columns)]))
        for label, cells in zip(frame.index, frame.astype(object).to_numpy().tolist(), strict=True):
            if _path(label)[0] == TALLY:  # Under the marks, so that columns of numbers hold numbers alone.
                tallies = {(c[0], ""): text for c, text in zip(columns, cells, strict=True) if isinstance(text, str)}
                cells = [tallies.get(column) for column in columns]
            writer.writerow(map(_csv_cell, [*_path(label), *cells]))
        return buffer.getvalue()

    def save(self, stem: str | Path) -> None:
        """Write `stem`.csv and `stem`.tex."""
        csv_path, tex_path = siblings(stem, "csv", "tex")
        write_csv(csv_path, self.to_csv())
        write_atomically(tex_path, self.to_latex().encode(), durable=False)


def write_csv(path: Path, text: str) -> None:
    # Without the byte-order mark, a spreadsheet takes UTF-8 for the local code page.
    write_atomically(path, text.encode("ascii" if text.isascii() else "utf-8-sig"), durable=False)


def _path(label: Any) -> tuple[Any, ...]:
    """A row's or a column's label, with one part for each level."""
    return label if isinstance(label, tuple) else (label,)


def _csv_cell(value: Any) -> str:
    if pd.isna(value) is True:
        return ""
    text = f"{value:.10g}" if isinstance(value, float) else str(value).replace("\r", "\n")
    return f"'{text}" if _FORMULA_OR_DATE.fullmatch(text) and not _NUMBER.fullmatch(text) else text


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
