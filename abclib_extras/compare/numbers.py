"""Numbers as people type them: decimal commas, thousands, true minus signs, and "mean ± std"."""

import math
import re
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from abclib_extras.compare.reading import Remedy, Unclear

_MISSING = {"", "nan", "-nan", "na", "n/a", "#n/a", "null", "none", "-", "--", "—", "?"}
_SIGNS = str.maketrans({"−": "-", "–": "-", "\u00a0": " ", "\u202f": " ", "\u2009": " ", "’": "'"})
_NUMBER = (
    r"[-+]?(?:(?:(?:\d{1,3}(?:[ '.,]\d{3})+|\d+)(?:\.\d*|,\d+)?|[.,]\d+)(?: ?[ed][-+]?\d+)?(?: ?%)?|inf(?:inity)?|nan)"
)
# It may be starred as the best, and end in a mark of significance; but "5-" could be an accountant's minus.
_DEVIATION = rf" *(?:±|\+/?-) *({_NUMBER})| *\( *±? *({_NUMBER}) *\)"
_MARK = r"(?!(?<=\d)-)\(?[-+=≈~†‡]\)?|(?(2)-|(?!))"
_CELL = re.compile(rf"['*]*({_NUMBER})(?:{_DEVIATION})?\** *(?:{_MARK})?", re.IGNORECASE)
_EITHER_MARK = (
    Remedy("If the comma is the decimal mark", {"decimal": ","}),
    Remedy("If the point is the decimal mark", {"decimal": "."}),
)
_CHUNK = 2000


def _parts(cell: str) -> list[str] | None:
    match = _CELL.fullmatch(cell.translate(_SIGNS)) if len(cell) < 100 else None
    return [part for part in match.groups() if part] if match else None


def is_missing(cell: Any) -> bool:
    return cell.translate(_SIGNS).casefold() in _MISSING if isinstance(cell, str) else cell != cell


def is_number(cell: Any) -> bool:
    """Or a sign that one is missing, other than an empty cell."""
    if not isinstance(cell, str):
        return True
    return bool(cell) and (_parts(cell) is not None or is_missing(cell))


def plain_floats(cells: NDArray[np.object_]) -> NDArray[np.float64] | None:
    """The quick way, if every cell is a number as Python writes it."""
    try:
        values = cells.astype(np.float64)
    except (ValueError, OverflowError):
        return None
    try:
        texts = "".join(cells)
    except TypeError:  # A workbook's numbers are no text.
        texts = "".join(cell for cell in cells if isinstance(cell, str))
    return None if "_" in texts else values  # Python reads 1_0 as 10.


def are_numbers(column: NDArray[np.object_]) -> NDArray[np.bool_]:
    """`is_number` of each cell."""
    found = np.ones(len(column), bool)
    for start in range(0, len(column), _CHUNK):
        chunk = column[start : start + _CHUNK]
        if plain_floats(chunk) is None:
            verdicts = {cell: is_number(cell) for cell in set(chunk)}
            found[start : start + _CHUNK] = [verdicts[cell] for cell in chunk]
    return found


def decimal_mark(cells: Iterable[Any]) -> str:
    """The mark that the cells prove; unclear if they prove both, or could be read either way."""
    proofs, unsure = dict[str, str](), None
    for cell in cells:
        if not isinstance(cell, str) or ("," not in cell and ("." in proofs or "." not in cell)):
            continue
        for part in _parts(cell) or ():
            marks = re.findall("[.,]", part)
            if len(set(marks)) == 2:
                proofs.setdefault(marks[-1], cell)
            elif marks and not re.fullmatch(r"[-+]?[1-9]\d{0,2}([.,]\d{3})+", part):
                proofs.setdefault(marks[0], cell)
            elif len(marks) > 1:
                proofs.setdefault("," if marks[0] == "." else ".", cell)
            elif marks == [","]:
                unsure = cell
    if len(proofs) == 2:
        raise Unclear(f"it has both {proofs['.']!r} and {proofs[',']!r}. Use one decimal mark", _EITHER_MARK)
    if unsure and not proofs:
        raise Unclear(f"{unsure!r} may have a decimal comma or a thousands separator", _EITHER_MARK)
    return next(iter(proofs), ".")


def parse(cell: Any, decimal: str) -> tuple[float, float | None]:
    """The value, which is NaN if missing, and the deviation, if the cell has one."""
    if not isinstance(cell, str):
        return float(cell), None
    if decimal == "." and "_" not in cell:
        try:
            return float(cell), None
        except ValueError:
            pass
    if is_missing(cell):
        return math.nan, None
    other, values = "," if decimal == "." else ".", []
    for part in _parts(cell) or [""]:
        try:
            if re.search(rf"[{other}](?!\d{{3}}(\D|$))", part):
                raise ValueError
            digits = re.sub(rf"[{other} '%]", "", part).replace(",", ".").lower().replace("d", "e")
            values.append(float(digits) / (100 if "%" in part else 1))
        except ValueError:
            raise ValueError(f"{cell[:40]!r} is no number. Correct it, or leave the cell empty") from None
    return values[0], values[1] if len(values) > 1 else None
