"""The rows of a printed table as text: from delimited text, a Markdown table, a workbook or a DataFrame."""

import csv
import io
import re
from collections import Counter
from pathlib import Path
from typing import Any
from zipfile import BadZipFile

import pandas as pd

from abclib.report.printed_tables.numbers import is_number
from abclib.report.printed_tables.words import heading_meant, statistic_meant

Rows = list[list[str]]


def of_frame(frame: pd.DataFrame) -> Rows:
    """Its index counts if it has a name, or holds labels beside columns that are not ours."""
    is_tidy = "statistic" in map(heading_meant, map(str, frame.columns))
    if any(frame.index.names) or not (is_tidy or pd.api.types.is_integer_dtype(frame.index)):
        frame = frame.reset_index(names=[name or f"Unnamed: {k}" for k, name in enumerate(frame.index.names)])
    frame = frame.drop(columns="value") if {"printed", "value"} <= set(frame) else frame
    headers = [frame.columns.get_level_values(level) for level in range(frame.columns.nlevels)]
    rows = [["" if str(name).startswith("Unnamed: ") else str(name) for name in header] for header in headers]
    return rows + [["" if pd.isna(cell) else str(cell) for cell in row] for row in frame.astype(object).to_numpy()]


def of_file(path: Path) -> Rows:
    if not path.is_file():
        raise ValueError(f"there is no file {path.absolute()} to read the printed table from")
    content = path.read_bytes()
    if content.startswith(b"PK"):
        return _of_workbook(content, path)
    if content.startswith((b"\xd0\xcf", b"%PDF", b"\x89PNG", b"\xff\xd8")):
        raise ValueError(f"{path} is neither text nor xlsx. Save the table as one of those, or give it as a DataFrame")
    try:
        text = content.decode("utf-16" if content.startswith((b"\xff\xfe", b"\xfe\xff")) else "utf-8-sig")
    except UnicodeDecodeError:
        text = content.decode("cp1252", errors="replace")

    def fit(rows: Rows) -> tuple[int, int]:
        """The right separator splits the most rows alike, the headings among them, and into cells that we know."""
        alike = Counter(len(row) for row in rows if len(row) > 1)
        known = sum(bool(is_number(c) or statistic_meant(c) or heading_meant(c)) for row in rows for c in row)
        return max(alike.values(), default=0), known

    return max((_of_text(text, separator) for separator in ";\t|,"), key=fit)


def _of_text(text: str, separator: str) -> Rows:
    try:
        rows = list(csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return []
    if separator == "|":  # Without Markdown's rule under the headings, and its escapes.
        rows = [row for row in rows if not re.fullmatch(r"[\s:-]*-[\s:-]*", "".join(row))]
        rows = [[re.sub(r"\\([_*+-])", r"\1", cell) for cell in row] for row in rows]
    return rows


def _of_workbook(content: bytes, path: Path) -> Rows:
    import openpyxl

    try:
        book = openpyxl.load_workbook(io.BytesIO(content), data_only=True, rich_text=True)
    except (BadZipFile, KeyError, OSError, ValueError):
        raise ValueError(f"{path} is damaged, or is no xlsx workbook. Save the table as xlsx or CSV") from None
    sheets = {sheet.title: [list(map(_as_shown, row)) for row in sheet.iter_rows()] for sheet in book.worksheets}
    filled = {title: rows for title, rows in sheets.items() if any(is_number(cell) for row in rows for cell in row)}
    if len(filled) > 1:
        raise ValueError(f"{path} has numbers on the sheets {', '.join(filled)}. Save the one table by itself")
    return next(iter(filled.values()), [])


def _as_shown(cell: Any) -> str:
    """A number has the digits of its format, if that shows all of them, since they say how it was rounded."""
    value, form = cell.value, re.fullmatch(r"[#,]*0(?:\.(0+))?(E\+0+|%)?", cell.number_format)
    if isinstance(value, list):  # Text in several fonts, which may raise an exponent.
        raised = [getattr(getattr(part, "font", None), "vertAlign", None) == "superscript" for part in value]
        return "".join(f"^{part}" if is_raised else str(part) for part, is_raised in zip(value, raised, strict=True))
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else str(value)
    percent = "%" if form and form[2] == "%" else ""
    number = float(f"{100 * value if percent else value:.15g}")
    shown = f"{number:.{len(form[1] or '')}{'E' if 'E' in form[0] else 'f'}}" if form else ""
    return (shown if shown and float(shown) == number else f"{number:.15g}") + percent
