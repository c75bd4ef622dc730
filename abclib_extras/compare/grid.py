"""Finds the tables in a sheet: their titles, headers and bodies, without footnotes and empty columns."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import groupby
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from abclib_extras.compare import numbers
from abclib_extras.compare.sheets import Sheet
from abclib_extras.compare.words import dimension_in, role_of, text, word

SECTION = "table"  # The heading of the column that is added to say which of a sheet's tables a row is in.
_FOOTER = re.compile(r"|wtl|wlt|total|sum|wins?|.*ranks?|ranking|pvalue|count|summary")
_LABELLING = ("method", "function", "run")
_UNIT = re.compile(r"-?|\(\D*\)|\[\D*\]")
FEW_LABELS = 1024  # Without this hint, pandas makes room for a different label in every row.
Note = Callable[[str], None]


@dataclass
class Grid:
    """One table. Tables that stand under one another and share a header are one, with a column `SECTION`."""

    header: list[str]  # A missing heading is "".
    cells: NDArray[np.object_]
    lines: NDArray[np.int64]
    numeric: list[bool]  # Per column.
    decimal: str = "."
    title: str = ""
    section: int | None = None  # The place of that column.

    @cached_property
    def has_header(self) -> bool:
        return any(heading for c, heading in enumerate(self.header) if c != self.section)

    @cached_property
    def names(self) -> list[str]:
        """How a caller refers to each column: by its heading, or if that is missing or not unique, by its number."""
        counts = Counter(self.header)
        return [heading if heading and counts[heading] == 1 else str(c) for c, heading in enumerate(self.header, 1)]

    def name(self, c: int) -> str:
        return self.names[c]

    def find(self, name: Any) -> int | None:
        if str(name) in self.names:
            return self.names.index(str(name))
        alike = [c for c, own in enumerate(self.names) if word(own) == word(str(name))]
        return alike[0] if len(alike) == 1 else None

    def column(self, name: Any) -> int:
        if (c := self.find(name)) is None:
            raise ValueError(f"it has no column {name!r}, only {self.names}")
        return c

    def only(self, rows: NDArray[Any]) -> "Grid":
        return replace(self, cells=self.cells[rows], lines=self.lines[rows])

    def labels(self, c: int, *, filled: bool = True) -> pd.Categorical:
        """A column as text. If `filled`, a label left blank, as under a merged cell, is the one above."""
        codes, cells = pd.factorize(self.cells[:, c], use_na_sentinel=False, size_hint=FEW_LABELS)
        texts = np.array([text(cell) for cell in cells], object)
        if filled and "" in texts:
            given = np.where(texts[codes] != "", np.arange(len(codes)), 0)
            codes, used = pd.factorize(codes[np.maximum.accumulate(given)])
            texts = texts[used]
        merged, distinct = pd.factorize(texts)
        return pd.Categorical.from_codes(merged[codes], pd.Index(distinct, dtype=object))

    def distinct(self, c: int) -> list[str]:
        """The first few hundred labels in a column."""
        found: dict[Any, None] = {}
        for start in range(0, len(self.cells), 10_000):
            found |= dict.fromkeys(self.cells[start : start + 10_000, c])
            if len(found) >= 500:
                break
        return [text(cell) for cell in list(found)[:500] if cell != ""]

    def values(self, c: int) -> tuple[NDArray[np.float64], NDArray[np.float64] | None]:
        """A column's numbers, and their deviations if it has cells such as "1.5 ± 0.2"."""
        if self.decimal == "." and (plain := numbers.plain_floats(self.cells[:, c])) is not None:
            return plain, None
        values, deviations, has_deviations = np.empty(len(self.cells)), np.full(len(self.cells), np.nan), False
        for k, cell in enumerate(self.cells[:, c]):
            try:
                values[k], deviation = numbers.parse(cell, self.decimal)
            except ValueError as error:
                raise ValueError(f"row {self.lines[k]}: {error}") from None
            if deviation is not None:
                deviations[k], has_deviations = deviation, True
        return values, deviations if has_deviations else None

    def preview(self) -> str:
        columns = list(range(len(self.header)))
        shown = columns if len(columns) <= 9 else [*columns[:6], None, *columns[-2:]]
        rows = [self.names, *([text(cell) for cell in row] for row in self.cells[:4])]
        cut = [["..." if c is None else _shortened(row[c]) for c in shown] for row in rows]
        widths = [max(map(len, column)) for column in zip(*cut, strict=True)]
        return "\n".join(" | ".join(map(str.ljust, row, widths)).rstrip() for row in cut)


def _shortened(cell: str) -> str:
    line = " ".join(cell.split())
    return line if len(line) <= 24 else f"{line[:21]}..."


def _plain(cell: Any) -> Any:
    if isinstance(cell, str):
        return cell.strip()
    if pd.isna(cell) is True:
        return ""
    if isinstance(cell, bool | np.bool_) or not isinstance(cell, Real):
        return repr(cell.tolist()) if isinstance(cell, np.ndarray) else str(cell)
    return int(cell) if isinstance(cell, Integral) else float(cell)


def frame_grid(frame: pd.DataFrame, decimal: str | None) -> Grid:
    """A DataFrame's index counts as columns, unless it only numbers the rows."""
    if frame.empty:
        raise ValueError("it is empty")
    levels = [frame.index.get_level_values(k) for k in range(frame.index.nlevels)]
    levels = [level for level in levels if level.name is not None or not pd.api.types.is_integer_dtype(level)]
    labels = [*(level.name for level in levels), *frame.columns]
    header = [" ".join(text(_plain(part)) for part in _parts_of(label)).strip() for label in labels]
    if isinstance(frame.columns, pd.RangeIndex):
        header[len(levels) :] = [""] * frame.shape[1]
    cells = np.empty((len(frame), len(header)), object)
    for c, column in enumerate([*levels, *(own for _, own in frame.items())]):
        is_plain = isinstance(column.dtype, np.dtype) and column.dtype.kind in "if" and not column.isna().any()
        cells[:, c] = column.to_numpy() if is_plain else [_plain(cell) for cell in column]
    is_number = np.column_stack([numbers.are_numbers(column) for column in cells.T])
    numeric = _mostly_numbers(is_number, cells != "") | (cells == "").all(axis=0)
    mark = decimal or numbers.decimal_mark(cell for column in cells.T[numeric] for cell in column)
    return Grid(header, cells, np.arange(1, len(cells) + 1), numeric.tolist(), mark)


def _parts_of(label: Any) -> tuple[Any, ...]:
    return label if isinstance(label, tuple) else (label,)


def _mostly_numbers(is_number: NDArray[np.bool_], is_filled: NDArray[np.bool_], spare: int = 0) -> NDArray[np.bool_]:
    """Per column, with `spare` cells allowed for its heading and title."""
    found = is_number.sum(axis=0)
    return (found > 0) & (2 * found >= is_filled.sum(axis=0) - spare)


@dataclass
class _Block:
    """Rows that stand together under one title."""

    header: list[str] | None
    title: str = ""
    rows: list[range] = field(default_factory=list)


class _Rows:
    """A sheet's rows, told apart as data, headers and remarks."""

    def __init__(self, sheet: Sheet) -> None:
        self.cells, self.lines = sheet
        self.is_filled = self.cells != ""
        self.is_number = np.column_stack([numbers.are_numbers(column) for column in self.cells.T])
        numeric = _mostly_numbers(self.is_number, self.is_filled, spare=2 * (len(self.cells) < 6))
        self.is_data = (2 * self.is_number[:, numeric].sum(axis=1) >= numeric.sum()) & numeric.any()
        self.has_words = 2 * (self.is_filled & ~self.is_number)[:, numeric].sum(axis=1) >= numeric.sum()
        self.width = self.cells.shape[1]

    def texts(self, k: int) -> list[str]:
        return [text(cell) for cell in self.cells[k]]

    def line(self, k: int) -> str:
        return " ".join(" ".join(self.texts(k)).split())

    def _length(self, k: int) -> int:
        return int(np.flatnonzero(self.is_filled[k])[-1]) + 1

    def _is_unlike_the_next(self, k: int) -> bool:
        found = numbers.plain_floats(self.cells[k, self.is_number[k]])
        has_rising_numbers = found is not None and bool((np.diff(found) > 0).all())
        return has_rising_numbers and k + 1 < len(self.cells) and self.texts(k)[0] != self.texts(k + 1)[0]

    def names_the_labels(self, k: int) -> bool:
        """Under two rows of headings, pandas writes a third that has only those of the labels."""
        given = [label for label in self.texts(k) if label]
        return not self.is_number[k].any() and len(given) == self._length(k) and role_of(given[0]) in _LABELLING

    def first_header(self) -> tuple[int | None, int]:
        """The row of the first header, if there is one, and the first row below it."""
        start = int(self.is_data.argmax())
        labels = self.texts(start)
        if any(len(label) > 2 and role_of(label) in _LABELLING for label in labels) and self._is_unlike_the_next(start):
            return start, start + 1  # "method, function, 100, 200, 300"
        if all(label.isdigit() for label in labels[1:]) and len(set(labels)) == self.width > 1:  # "run, 1, 2, 3"
            from_0, from_1 = ([str(k + first) for k in range(self.width)] for first in (0, 1))
            counts = self.width > 2 and labels in (from_0, from_1)
            if counts or labels[0] == "" or role_of(labels[0]):
                return start, start + 1
        # Rows of empty results may lie between a header and the first numbers.
        for k in [*range(start - 1, min(start + 3, len(self.cells) - 1)), *range(start - 2, -1, -1)]:
            is_above_data = k >= 0 and (self.is_data[k + 1] or k < start)
            if is_above_data and self.has_words[k] and (self._length(k) > 1 or self.width <= 2):
                return k, k + 1
        return None, start

    def header_at(self, k: int) -> tuple[list[str], bool]:
        """The headings, and whether the row above is part of them."""
        header = self.texts(k)
        lacks_corner = self._length(k) == self.width - 1 and self._length(min(k + 1, len(self.cells) - 1)) == self.width
        if lacks_corner and not role_of(header[0]) and header[0]:  # As R writes it.
            return ["", *header[:-1]], False
        given = [heading for heading in header if heading]
        if k == 0 or self.is_data[k - 1] or len(set(given)) == len(given) or self.is_filled[k - 1].sum() < 2:
            return header, False
        # Under a row of names, a header of "mean" and "std" becomes "name mean" and "name std".
        name, merged = "", []
        for upper, own in zip(self.texts(k - 1), header, strict=True):
            name = upper or name
            is_repeated = own != "" and header.count(own) > 1
            merged.append(f"{name} {own}".strip() if is_repeated else own or upper)
        return merged, True

    def is_remark(self, k: int) -> bool:
        is_short = self.width > 2 and self.is_filled[k].sum() < 3 and not self.is_number[k].any()
        first = self.texts(k)[int(self.is_filled[k].argmax())]
        return bool(is_short and (re.search(r"\s|^[#%]", first) or dimension_in(first)))

    def is_later_header(self, k: int, first: int | None) -> bool:
        if first is not None and self.texts(k) == self.texts(first):
            return True
        stands_apart = self.lines[k] > self.lines[k - 1] + 1 or not self.is_data[k - 1]
        is_above_data = k + 1 < len(self.cells) and self.is_data[k + 1]
        is_wordy = self.has_words[k] and not self.is_number[k].any() and self.is_filled[k].sum() > 1
        return bool(stands_apart and is_above_data and is_wordy)

    def of_one_width(self, places: NDArray[np.int64], header: list[str], note: Note) -> NDArray[np.int64]:
        """A row with more numbers than the others, or far fewer, must be a last row that sums up a column."""
        is_number = self.is_number[places][:, [not heading for heading in header]]
        widths = is_number.sum(axis=1)
        usual = int(np.median(widths))
        if len(places) < 5 or not 0 < len(odd := np.flatnonzero(widths != usual)) <= 2:
            return places
        if odd.tolist() == [len(places) - 1]:
            above = self.cells[places[:-1]].T[self.is_number[places[:-1]].all(axis=0)]
            means = [own.mean() for own in map(numbers.plain_floats, above) if own is not None and np.ptp(own)]
            last = numbers.plain_floats(self.cells[places[-1], self.is_number[places[-1]]])
            if last is not None and np.isclose(last[:, None], means, rtol=1e-5, atol=0).any():
                note("Left out the last row, which has another width and holds the mean of a column.")
                return places[:-1]
        for k in (k for k in odd if widths[k] > usual or (2 * widths[k] <= usual and k in (0, len(places) - 1))):
            line = self.lines[places[k]]
            raise ValueError(f"row {line} has {widths[k]} numbers without a heading, and most rows have {usual}")
        return places

    def unusual(self, first: int | None, start: int) -> list[int]:
        """The rows from `start` on that may be something other than data."""
        opening = self.cells[:, 0]
        suspects = {c for c in set(opening[~self.is_number[:, 0]]) if c and _FOOTER.fullmatch(word(c))}
        suspects |= set() if first is None else {opening[first]}
        found = ~self.is_data | self.has_words | np.array([cell in suspects for cell in opening])
        found[start : start + 1] = True
        return (np.flatnonzero(found[start:]) + start).tolist()


def _blocks(rows: _Rows, note: Note) -> list[_Block]:
    first, start = rows.first_header()
    header, has_two_rows = (None, False) if first is None else rows.header_at(first)
    above = range(start if first is None else first - has_two_rows)
    if header and start + 1 < len(rows.cells) and not rows.is_data[start] and rows.names_the_labels(start):
        header, start = [own or above for own, above in zip(rows.texts(start), header, strict=True)], start + 1
    blocks = [_Block(header, " ".join(rows.line(k) for k in above))]
    titles: list[str] = []  # Remarks since the last row of data.

    def add(data: range) -> None:
        if data and titles:
            if all(title.startswith(("#", "%")) and not dimension_in(title) for title in titles):
                note(f"Left out the row {titles[0][:40]!r}.")
            else:
                blocks.append(_Block(blocks[-1].header, " ".join(titles)))
            titles.clear()
        blocks[-1].rows += [data] * bool(data)

    unread = start
    for k in rows.unusual(first, start):
        add(range(unread, k))
        unread, label = k + 1, "" if rows.is_number[k, 0] else rows.texts(k)[0]
        is_above_header = k + 1 < len(rows.cells) and not rows.is_data[k] and rows.is_later_header(k + 1, first)
        is_units = header is not None and k == start and all(map(_UNIT.fullmatch, rows.texts(k)))
        if k > start and rows.is_later_header(k, first):
            own, has_two_rows = rows.header_at(k)
            blocks.append(_Block(own, " ".join(titles[: len(titles) - has_two_rows])))
            titles.clear()
        elif is_units or (label and _FOOTER.fullmatch(word(label))):
            note(f"Left out the row {rows.texts(k)[0][:40]!r}.")
        elif rows.is_remark(k) or (is_above_header and not rows.is_number[k].any()):
            titles.append(rows.line(k))
        else:
            add(range(k, k + 1))
    add(range(unread, len(rows.cells)))
    for title in titles:
        note(f"Left out the row {title[:40]!r}.")
    return [block for block in blocks if block.rows]


def _split_at_gaps(block: _Block, rows: _Rows) -> list[_Block]:
    """Empty rows part tables only if each part has the same row labels, or all are bare numbers of one length."""
    data = block.rows[0]
    gaps = np.flatnonzero(np.diff(rows.lines[data.start : data.stop]) > 1) + 1
    length = int(gaps[0]) if len(gaps) else 0
    if len(block.rows) > 1 or length < 2 or gaps.tolist() != list(range(length, len(data), length)):
        return [block]
    if len(data) % length:
        return [block]
    labels = rows.cells[data.start : data.stop, 0].reshape(-1, length)
    has_same_labels = (labels == labels[0]).all() and len(set(labels[0])) == length
    if not (has_same_labels or (block.header is None and length >= 5)):
        return [block]
    return [_Block(block.header, block.title * (k == 0), [data[k : k + length]]) for k in range(0, len(data), length)]


def find_tables(sheet: Sheet, decimal: str | None, note: Note) -> Iterator[Grid]:
    rows = _Rows(sheet) if sheet.cells.size else None
    if rows is None or not rows.is_data.any():
        return
    blocks = [part for block in _blocks(rows, note) for part in _split_at_gaps(block, rows)]
    titles = [block.title for block in blocks]
    # A table is known by its title if that is its own, and otherwise by its number.
    names = [title if title and titles.count(title) == 1 else str(k) for k, title in enumerate(titles, 1)]
    for header, group in groupby(zip(blocks, names, strict=True), lambda pair: pair[0].header):
        members = list(group)
        spans = [(data, name) for block, name in members for data in block.rows]
        headings = header or [""] * rows.width
        places = np.concatenate([np.arange(data.start, data.stop) for data, _ in spans])
        places = rows.of_one_width(places, headings, note) if len(members) == 1 else places
        is_filled = rows.is_filled[places]
        kept = [c for c in range(rows.width) if headings[c] or is_filled[:, c].any()]
        numeric = _mostly_numbers(rows.is_number[places], is_filled) | ~is_filled.any(axis=0)
        is_one_piece = places[-1] - places[0] == len(places) - 1 and len(kept) == rows.width  # It needs no copy.
        cells = rows.cells[places[0] : places[-1] + 1] if is_one_piece else rows.cells[places][:, kept]
        grid = Grid([headings[c] for c in kept], cells, rows.lines[places], [])
        grid.numeric, grid.title = numeric[kept].tolist(), members[0][0].title if len(members) == 1 else ""
        if header is None and grid.numeric.count(False) > max(3, sum(grid.numeric)):
            note(f"Left out text that is no table: {rows.line(places[0])[:40]!r}.")
            continue
        numeric_cells = (cell for c in np.flatnonzero(grid.numeric) for cell in grid.cells[:, c])
        grid.decimal = decimal or numbers.decimal_mark(numeric_cells)
        if len(blocks) > 1:
            sections = np.repeat(np.array([name for _, name in spans], object), [len(data) for data, _ in spans])
            heading = f"({SECTION})" if SECTION in grid.header else SECTION
            grid.section, grid.cells = len(kept), np.column_stack([grid.cells, sections])
            grid.header, grid.numeric = [*grid.header, heading], [*grid.numeric, False]
        yield grid
