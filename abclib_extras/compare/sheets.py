"""Turns text files, workbooks and MATLAB files into sheets of cells. Nothing in them is executed."""

import codecs
import csv
import io
import math
import re
import warnings
import zipfile
from array import array
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from abclib import _checks
from abclib_extras.compare.foreign import refuse_foreign_text
from abclib_extras.compare.numbers import is_number
from abclib_extras.compare.reading import Reading, Remedy, Unclear, some

MOST_BYTES, MOST_CELLS = 50_000_000, 5_000_000
TEXT, WORKBOOKS = (".csv", ".tsv", ".txt", ".dat", ".tab"), (".xlsx", ".xlsm")
SUFFIXES = (*TEXT, *WORKBOOKS, ".mat")
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32", codecs.BOM_UTF32_BE: "utf-32", codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16", codecs.BOM_UTF8: "utf-8-sig",
}  # fmt: skip
_MOST_SHARED = 10_000


class Sheet(NamedTuple):
    """The rows that are not empty, and their numbers in the file. An empty cell is ""."""

    cells: NDArray[np.object_]
    lines: NDArray[np.int64]


def check_size(path: Path) -> None:
    if not path.is_file():
        raise ValueError("it is not a regular file")
    if (size := path.stat().st_size) > MOST_BYTES:
        raise ValueError(f"it has {size / 1e6:.0f} MB, and the limit is {MOST_BYTES / 1e6:.0f} MB. Split it")


def _too_many_cells() -> ValueError:
    return ValueError(f"it has more than the limit of {MOST_CELLS:,} cells. Split it")


class _Tidier(dict[Any, Any]):
    """Strips each different text once, so that equal labels share one string."""

    def __missing__(self, cell: Any) -> Any:
        return self.setdefault(cell, cell.strip().strip("\ufeff\u200b")) if isinstance(cell, str) else cell

    def row(self, cells: Iterable[Any]) -> list[Any]:
        tidied = list(map(self.__getitem__, cells))
        while tidied and tidied[-1] == "":
            tidied.pop()
        return tidied


def _sheet(rows: Iterable[Iterable[Any]]) -> Sheet:
    """All cells go into one list, since a list per row would make a long file several times as large."""
    flat, lines, lengths, tidier, width = list[Any](), array("q"), array("i"), _Tidier(), 0
    for number, row in enumerate(rows, 1):
        if cells := tidier.row(row):
            flat += cells
            lines.append(number)
            lengths.append(len(cells))
            width = max(width, len(cells))
        if number > 2 * MOST_CELLS or width * len(lines) > MOST_CELLS:
            raise _too_many_cells()
        if len(tidier) > _MOST_SHARED:
            tidier.clear()
    cells_in_order = np.fromiter(flat, object, len(flat))
    del flat
    if len(cells_in_order) == width * len(lines):
        return Sheet(cells_in_order.reshape(len(lines), width), np.array(lines))
    packed = np.full((len(lines), width), "", object)
    packed[np.arange(width) < np.array(lengths)[:, None]] = cells_in_order
    return Sheet(packed, np.array(lines))


def decoded(path: Path, reading: Reading) -> str:
    content = path.read_bytes()
    encoding = reading.encoding or next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)
    if encoding is None and (start := content[:400]).count(0) > len(start) / 3:
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding or not content[: error.start].isascii():
            raise ValueError(
                f"byte {error.start} is not {encoding or 'UTF-8'}. Correct it, or give encoding="
            ) from None
        reading.note(path, "Not UTF-8, so taken for Windows-1252 (encoding=).")
        text = content.decode("cp1252", "replace")
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        raise ValueError("it is not text. A workbook must end in .xlsx, and a MATLAB file in .mat")
    return text


def _split(text: str, separator: str) -> Iterator[list[str]]:
    if separator == " ":
        text = re.sub(r"(?<!\s)[ \t]*(±|\+/-)[ \t]*", r"\1", text).replace("\t", " ")
    if separator == "\t":  # Spaces may stand for the first tab, as after "Run 1".
        text = re.sub(r"(?m)^([^\t\n]*\d) {2,}(?=[-+]?\d+\.\d\S* *\t)", "\\1\t", text)
    lines = io.TextIOWrapper(io.BytesIO(text.encode()), "utf-8")  # A quarter of the size of a StringIO.
    return csv.reader(lines, delimiter=separator, skipinitialspace=separator != "\t")


def _fit(sample: str, separator: str) -> float:
    """High if the rows are equally long, and many cells are numbers."""
    try:
        rows = [row for row in map(_Tidier().row, islice(_split(sample, separator), 200)) if row]
    except csv.Error:
        return -1.0
    cells = [cell for row in rows for cell in row if cell]
    regular = max(Counter(map(len, rows)).values(), default=0) / max(len(rows), 1)
    others = "[;\t,]" if separator in " \x1f" else "[;\t]"
    foreign = sum(bool(re.search(others, cell)) and not is_number(cell) for cell in cells)
    return (sum(map(is_number, cells)) - foreign) / max(len(cells), 1) + regular / 4


def _from_text(path: Path, reading: Reading) -> Sheet:
    text = decoded(path, reading)
    refuse_foreign_text(text[:20_000])
    if declared := re.match(r'"?sep=(.)"?\s*?(?=[\r\n])', text, re.IGNORECASE):
        separator, text = declared[1], text[declared.end() :]
    else:
        sample = text[:100_000]
        choices = [mark for mark in "\t;,| " if mark in sample]
        separator = max([*choices, "\x1f"], key=lambda mark: _fit(sample, mark))  # The last: a single column.
    try:
        return _sheet(_split(text, separator))
    except csv.Error as error:
        raise ValueError(f"it is no table ({error}). Is a quotation mark left open?") from None


def _plain(cell: Any) -> Any:
    if type(cell) in (int, float):
        return cell
    return "" if cell is None else str(cell)


def _from_workbook(path: Path, reading: Reading) -> dict[str, Sheet]:
    import openpyxl

    with zipfile.ZipFile(path) as archive:
        if (size := sum(member.file_size for member in archive.infolist())) > 5 * MOST_BYTES:
            raise ValueError(f"it unpacks to {size / 1e6:.0f} MB, and the limit is {5 * MOST_BYTES / 1e6:.0f} MB")
    book = openpyxl.load_workbook(io.BytesIO(path.read_bytes()), read_only=True, data_only=True, keep_links=False)
    sheets = {sheet.title: sheet for sheet in book.worksheets}
    found = {}
    for name in sheets if reading.sheet is None else [_checks.choice("sheet", reading.sheet, sheets)]:
        sheets[name].reset_dimensions()  # The size that a sheet declares is often wrong.
        found[name] = _sheet(map(_plain, row) for row in sheets[name].iter_rows(values_only=True))
    return {name: sheet for name, sheet in found.items() if sheet.cells.size}


def _matlab_variables(path: Path) -> dict[str, tuple[tuple[int, ...], str, Any]]:
    """The shape and class of each variable, and a file to load it from. MATLAB's own block has no name."""
    from scipy.io import matlab, whosmat

    if matlab.matfile_version(path)[0] == 0:
        return {name: (shape, kind, path) for name, shape, kind in whosmat(path)}
    with path.open("rb") as file:
        pieces = matlab.varmats_from_mat(file)
    variables = {}
    for name, piece in pieces:
        try:
            [(_, shape, kind)] = whosmat(piece)
        except TypeError:  # SciPy cannot list a string, a table or a date.
            name, shape, kind = "an object", (), "object"
        if name:
            variables[name] = shape, kind, piece
    return variables


def _from_matlab(path: Path, reading: Reading) -> dict[str, Sheet]:
    from scipy.io import loadmat

    if b"MATLAB 7.3" in path.read_bytes()[:128]:
        raise ValueError("it is in MATLAB's HDF5 format. Save it again with save(..., '-v7')")
    variables = _matlab_variables(path)
    matrices = [
        name
        for name, (shape, kind, _) in variables.items()
        if re.fullmatch(r"double|single|u?int\d+", kind) and len(shape) == 2 and math.prod(shape) > 1
    ]
    if not matrices:
        raise ValueError(f"it holds no numeric matrix of two dimensions, only {some(variables) or 'nothing'}")
    if reading.sheet is None and len(matrices) > 1:
        remedies = [Remedy(f"If {name} holds the results", {"sheet": name}) for name in matrices]
        raise Unclear(f"it holds several matrices: {some(matrices, 8)}", remedies)
    name = _checks.choice("variable (sheet)", reading.sheet or matrices[0], matrices)
    shape, _, source = variables.pop(name)
    if math.prod(shape) > MOST_CELLS:
        raise _too_many_cells()
    matrix = loadmat(source, variable_names=[name])[name]
    if matrix.dtype.kind == "c":
        raise ValueError(f"{name} holds complex numbers")
    if variables and reading.sheet is None:
        reading.note(path, f"Read the matrix {name}, and not {some(variables)}.")
    return {"": _sheet(matrix.astype(float).tolist())}


def sheets(path: Path, reading: Reading) -> dict[str, Sheet]:
    """By name, if the file is a workbook."""
    check_size(path)
    suffix = path.suffix.lower()
    if suffix not in (*WORKBOOKS, ".mat"):
        return {"": _from_text(path, reading)}
    reading.used.add("sheet")
    try:
        with warnings.catch_warnings(action="ignore"):  # Of styles and extensions, which do not matter here.
            return (_from_matlab if suffix == ".mat" else _from_workbook)(path, reading)
    except (ValueError, PermissionError):
        raise
    except Exception as error:  # Damage surfaces as almost any error of zipfile, XML, zlib or SciPy.
        raise ValueError(f"it is damaged, or is no {suffix} file ({type(error).__name__}: {error})") from None
