"""A paper's printed numbers: one of the tables that ship, or a reader's own, as the paper prints it."""

import os

import pandas as pd

from abclib import _checks
from abclib._files import BUNDLE
from abclib.report.printed_tables import table_files
from abclib.report.printed_tables.layouts import LAYOUTS, OtherLayout, row_per_number
from abclib.report.printed_tables.numbers import value_of, with_decimal_points
from abclib.report.printed_tables.table_files import Rows
from abclib.report.printed_tables.words import heading_meant

_FOLDER = BUNDLE / "data" / "published"
_COLUMNS = ["benchmark", "dim", "method", "statistic", "printed", "note"]
_NEEDED = ["benchmark", "method", "statistic", "printed"]
_DIM = r"(?i)(?:D\s*=?\s*)?(\d+)(?:[.,]0*|\s*-?D)?"  # As in 30, 30.0, 30D or D = 30.


def published(name: str | os.PathLike[str] | pd.DataFrame) -> pd.DataFrame:
    """A paper's table, with one row per cell: one of ours, such as "eabc_table_2", or your own file or DataFrame.

    Yours may be delimited text, a Markdown table or xlsx. It has one of the four layouts of `docs/notebooks.md`, in
    which papers print their results, or the columns `benchmark`, `method`, `statistic` and `printed`, and if you like
    `dim` and `note`. Keep each number as it is printed, since its digits say how it was rounded.

    In the result, `printed` is the cell's text and `value` its number, NaN if it has none. `note` marks quoted
    values and misprints. `dim` is 0 where it is not given.

    Examples
    --------
    >>> import pandas as pd
    >>> from abclib import report
    >>> table = pd.DataFrame({"Function": ["F1"], "ABC": ["−1.2E-03 ± 4 × 10⁻⁵"]})
    >>> report.published(table)[["statistic", "printed"]]
      statistic   printed
    0      Mean  -1.2E-03
    1        SD      4E-5
    """
    ours = {path.stem: path for path in sorted(_FOLDER.glob("*.csv"))}
    if isinstance(name, pd.DataFrame):
        return _cells(table_files.of_frame(name), "the printed table")
    if isinstance(name, str) and name in ours:
        return _cells(table_files.of_file(ours[name]), name)
    path = _checks.path("the printed table", name)
    if not path.suffix and not path.exists():
        _checks.choice("table", name, ours)
    return _cells(table_files.of_file(path), str(path))


def _trimmed(rows: Rows) -> Rows:
    """Rows of one length, without titles and footnotes, and without the rows and columns that are empty."""
    filled = [[c for c, cell in enumerate(row) if cell.strip()] for row in rows]
    margin = min((columns[0] for columns in filled if len(columns) > 1), default=0)
    inside = [r for r, columns in enumerate(filled) if columns and columns[-1] > margin]
    kept = [r for r in range(min(inside, default=0), max(inside, default=-1) + 1) if filled[r]]
    columns = sorted({c for r in kept for c in filled[r]})
    return [[rows[r][c].strip() if c in filled[r] else "" for c in columns] for r in kept]


def _in_rows(rows: Rows, where: str) -> Rows:
    """A row per number, under a header."""
    for start, row in enumerate(rows[:20]):
        if set(_NEEDED) <= set(map(heading_meant, row)):
            return rows[start:]
    try:
        return row_per_number(rows)
    except OtherLayout as fault:
        raise ValueError(f"{where} cannot be read, since {fault}.\n\n{LAYOUTS}") from None


def _cells(rows: Rows, where: str) -> pd.DataFrame:
    header, *body = _in_rows(_trimmed(rows), where)
    headings, body = list(map(heading_meant, header)), [row for row in body if row != header]
    if twice := [heading for heading in [*_NEEDED, "dim"] if headings.count(heading) > 1]:
        raise ValueError(f"{where} has two columns for {twice[0]}")
    if not body:
        raise ValueError(f"{where} has no numbers.\n\n{LAYOUTS}")
    cells = pd.DataFrame([dict.fromkeys(_COLUMNS, "") | dict(zip(headings, row, strict=True)) for row in body])
    cells = cells[_COLUMNS].copy()

    def refuse(faulty: pd.Series, fault: str, advice: str = "") -> None:
        if faulty.any():
            row = ", ".join(filter(None, body[int(faulty.argmax())]))
            raise ValueError(f"{where} has a cell {fault}: {row}. {advice}".strip())

    has_more = [any(text for c, text in enumerate(row) if c and not header[c]) for row in body]
    refuse(pd.Series(has_more), "without a heading, as a decimal comma would give")
    refuse((cells[_NEEDED[:3]] == "").any(axis=1), "without its benchmark, method or statistic", f"\n\n{LAYOUTS}")
    refuse((cells.dim != "") & ~cells.dim.str.fullmatch(_DIM), "whose dim is no whole number")
    dims = cells.dim.str.extract(_DIM)[0].astype(float)
    cells["dim"] = dims.groupby(cells.benchmark).ffill().groupby(cells.benchmark).bfill().fillna(0).astype(int)
    refuse(cells.duplicated(_COLUMNS[:4]), "that repeats another", f"\n\n{LAYOUTS}")
    cells["printed"] = with_decimal_points(cells.printed, where)
    cells["value"] = cells.printed.map(value_of).astype(float)
    is_garbled = cells.value.isna() & cells.printed.str.contains(r"\d") & (cells.note == "")
    refuse(is_garbled, "that is not one number", f"Mend it, or leave it out.\n\n{LAYOUTS}")
    return cells
