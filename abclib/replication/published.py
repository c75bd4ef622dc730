"""A paper's printed numbers: one of the tables that ship, or a reader's own, as people type it."""

import csv
import io
import os
import re
import unicodedata
from decimal import Decimal, InvalidOperation
from pathlib import Path

import numpy as np
import pandas as pd

from abclib import _checks
from abclib._files import BUNDLE

_FOLDER = BUNDLE / "data" / "published"
_NEEDED = ["benchmark", "method", "statistic", "printed"]
_OTHER_HEADINGS = {"function": "benchmark", "problem": "benchmark", "algorithm": "method", "value": "printed"}
_OTHER_HEADINGS |= {"d": "dim", "dimension": "dim", "notes": "note"}
_LAYOUT = "It needs a row per printed number, with the columns benchmark, method, statistic and printed"
_DASHES = str.maketrans(dict.fromkeys("−–—‐", "-"))
_TIMES_TEN = re.compile(r"\s*[×x*·]\s*10\^?\{?([-+]?\d+)\}?$")
_DECIMAL_COMMA = re.compile(r"[-+]?\d+,\d+([eE][-+]?\d+)?")
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d+)?")


def published(name: str | os.PathLike[str] | pd.DataFrame) -> pd.DataFrame:
    """A paper's table, with one row per cell: one of ours, such as "eabc_table_2", or your own CSV file or DataFrame.

    Yours needs the columns `benchmark`, `method`, `statistic` and `printed`, and may have `dim` and `note`. Type each
    number as it is printed, since its digits say how it was rounded.

    In the result, `printed` is the cell's text and `value` its number, NaN if it has none. `note` marks quoted
    values and misprints. `dim` is 0 where it is not given.

    Examples
    --------
    >>> published(pd.DataFrame([dict(Function="F1", Method="ABC", Statistic="Mean", Printed="−1.2E-03")])).value[0]
    np.float64(-0.0012)
    """
    ours = {path.stem: path for path in sorted(_FOLDER.glob("*.csv"))}
    if isinstance(name, pd.DataFrame):
        frame = name.reset_index() if any(name.index.names) else name
        frame = frame.drop(columns="value") if {"printed", "value"} <= set(frame) else frame
        return _cells([list(frame.columns), *frame.astype(object).fillna("").to_numpy()], "the printed table")
    if isinstance(name, str) and name in ours:
        return _cells(_rows(ours[name]), name)
    path = _checks.path("the printed table", name)
    if not path.suffix and not path.exists():
        _checks.choice("table", name, ours)
    return _cells(_rows(path), str(path))


def _heading(text: object) -> str:
    word = str(text).strip().casefold()
    return _OTHER_HEADINGS.get(word, word)


def _rows(path: Path) -> list[list[str]]:
    """From the header on. The separator is the one under which some line has the most of the headings that we need."""
    if not path.is_file():
        raise ValueError(f"there is no file {path.absolute()} to read the printed table from")
    content = path.read_bytes()
    if content.startswith((b"PK", b"\xd0\xcf", b"%PDF")):
        raise ValueError(f"{path} is not a text file. Save it as CSV, or give it as a DataFrame")
    try:
        text = content.decode("utf-16" if content.startswith((b"\xff\xfe", b"\xfe\xff")) else "utf-8-sig")
    except UnicodeDecodeError:
        text = content.decode("cp1252", errors="replace")
    best: tuple[int, list[list[str]]] = 0, [[]]
    for separator in ",;\t|":
        rows = list(csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True))
        for start, row in enumerate(rows[:20]):
            if (found := len(set(map(_heading, row)) & set(_NEEDED))) > best[0]:
                best = found, rows[start:]
    return best[1]


def _cells(rows: list, where: str) -> pd.DataFrame:
    header, *body = ([str(cell).strip() for cell in row] for row in rows)
    headings = list(map(_heading, header))
    if missing := [heading for heading in _NEEDED if heading not in headings]:
        has = f"Its columns are {', '.join(header)}. " if header else ""
        raise ValueError(f"{where} has no column {' or '.join(missing)}. {has}{_LAYOUT}")
    if twice := [heading for heading in [*_NEEDED, "dim"] if headings.count(heading) > 1]:
        raise ValueError(f"{where} has two columns for {twice[0]}")
    body = [row for row in body if any(row) and row != header]
    for row in body:
        if any(text for k, text in enumerate(row) if k >= len(header) or (k and not header[k])):
            raise ValueError(f"{where} has a row with more cells than headings, as a decimal comma would give: {row}")
    cells = pd.DataFrame([dict(zip(headings, row, strict=False)) for row in body])
    cells = cells.reindex(columns=["benchmark", "dim", "method", "statistic", "printed", "note"]).astype(object)
    cells = cells.where(cells.notna(), "").astype(str)
    if cells.empty:
        raise ValueError(f"{where} has no rows. {_LAYOUT}")

    def refuse(faulty: pd.Series, fault: str) -> None:
        if faulty.any():
            raise ValueError(f"{where} has a row {fault}: {', '.join(body[int(faulty.argmax())])}")

    refuse((cells[_NEEDED[:3]] == "").any(axis=1), "without its benchmark, method or statistic")
    refuse(~cells.dim.str.fullmatch(r"(\d+([.,]0*)?)?"), "whose dim is no whole number")
    cells["dim"] = [int(re.split("[.,]", text)[0] or 0) for text in cells.dim]
    refuse(cells.duplicated(["benchmark", "dim", "method", "statistic"]), "that repeats another")
    cells["printed"] = _plain_numbers(cells.printed, where)
    cells["value"] = [
        np.nan if np.isnan(printed_range(text)[0]) else float(text.replace(" ", "")) for text in cells.printed
    ]
    is_garbled = cells.value.isna() & cells.printed.str.contains(r"\d") & (cells.note == "")
    refuse(is_garbled, "whose printed text is not one number. Give a mean and its deviation a row each, or add a note")
    return cells


def _plain_numbers(texts: pd.Series, where: str) -> list[str]:
    """With a hyphen for a minus sign, E for a power of ten, and a decimal point."""
    plain = [_TIMES_TEN.sub(r"E\1", unicodedata.normalize("NFKC", text).translate(_DASHES)) for text in texts]
    with_comma = [text for text in plain if _DECIMAL_COMMA.fullmatch(text)]
    has_decimal_comma = not all(_THOUSANDS.fullmatch(text) for text in with_comma)
    has_decimal_point = any(re.search(r"\d\.\d", text) for text in plain)
    if (unclear := next(filter(_THOUSANDS.fullmatch, with_comma), None)) and has_decimal_comma == has_decimal_point:
        raise ValueError(f"in {where}, the comma of {unclear} may mark decimals or thousands. Use a point, or none")
    if has_decimal_comma:
        return [text.replace(",", ".") if _DECIMAL_COMMA.fullmatch(text) else text for text in plain]
    return [text.replace(",", "") if _THOUSANDS.fullmatch(text) else text for text in plain]


def printed_range(text: str) -> tuple[float, float]:
    """The numbers that round to this text. A printed zero is exact."""
    try:
        number = Decimal(text.replace(" ", ""))
        half_unit = Decimal(5).scaleb(int(number.as_tuple().exponent) - 1) if number else 0
    except (InvalidOperation, ValueError):
        return np.nan, np.nan
    return float(number - half_unit), float(number + half_unit)
