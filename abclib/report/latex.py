"""LaTeX for tables: any text stays text, and any table fits a portrait page of one column or two."""

import math
import re
import textwrap
import unicodedata
from typing import NamedTuple

from abclib.report.cells import Cell, Grid

_ROWS_ON_A_PAGE = 50
_IN_A_CAPTION_LINE = 50  # Characters of a caption that take as much height as a row.
_PAGE, _GAP, _CHARACTER = 345, 6, 4.3  # In points: the text width of `article`, and sizes at \scriptsize.
_COLUMN = 229  # Of `article` with two columns. A wider table spans both.
_WAITING_FLOATS = 15  # LaTeX holds back only so many.
_LONGEST, _LONGEST_FORMULA = 22, 32  # Characters, beyond which a column wraps.
_SYMBOLS = {character: f"\\{character}" for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "<": r"\textless{}",
    ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "]": "{]}", "*": "{*}", '"': r"\texttt{\char34}",
    "−": "$-$", "±": r"$\pm$", "×": r"$\times$", "·": r"$\cdot$", "≤": r"$\leq$", "≥": r"$\geq$", "∞": r"$\infty$",
    "≠": r"$\neq$", "†": r"\dag{}",
}  # fmt: skip
_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi o pi rho varsigma sigma tau upsilon "
    "phi chi psi omega"
)
_SYMBOLS |= {chr(ord("α") + k): f"$\\{name}$" if name != "o" else "o" for k, name in enumerate(_GREEK.split())}
_CAPITALS = "Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega"
_SYMBOLS |= {letter: f"$\\{name}$" for letter, name in zip("ΓΔΘΛΞΠΣΦΨΩ", _CAPITALS.split(), strict=True)}
_IN_EVERY_FONT = set("ßøØæÆœŒłŁ\u2013\u2014\u2018\u2019\u201c\u201d")
_ACCENTS = set("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327")
# A Unicode engine sets the character. pdfLaTeX takes it from a T1 font if it can, and otherwise shows its code.
_FALLBACK = (
    r"\providecommand{\abcchar}[2]{\ifdefined\Umathchar#1\else\ifcsname u8:\detokenize{#1}\endcsname"
    r"{\fontencoding{T1}\selectfont#1}\else[U+#2]\allowbreak\fi\fi}"
)


def _character(character: str) -> str:
    if character in _SYMBOLS:
        return _SYMBOLS[character]
    if not character.isprintable():
        return " "
    base, *marks = list(unicodedata.normalize("NFD", character))
    if character in _IN_EVERY_FONT or (base.isascii() and set(marks) <= _ACCENTS and character < "\u0180"):
        return character
    return rf"\abcchar{{{character}}}{{{ord(character):04X}}}"


def escape(text: str) -> str:
    if re.fullmatch(r"-?[\d.]+([eE][-+]\d+)?|-inf", text):
        return text.replace("-", "$-$")  # A text minus would come from a bitmap font.
    return re.sub("-(?=-)|[!?](?=`)", r"\g<0>{}", "".join(map(_character, unicodedata.normalize("NFC", text))))


def _width(text: str) -> int:
    """In digits. Capitals are wider, and a character may be shown as its code."""

    def width_of(character: str) -> float:
        if "abcchar" in _character(character):
            return 9
        return 1.4 if character.isupper() else 1

    return math.ceil(sum(map(width_of, text)))


def _wrapped(heading: str, width: int) -> list[str]:
    """A heading breaks at spaces, and a long name at its hyphens too, or anywhere if it must."""
    return textwrap.wrap(heading, width, break_long_words=width >= _LONGEST, break_on_hyphens=len(heading) > 10)


def label_for(name: str) -> str:
    """A letter outside the Latin alphabet goes by its code, or two names in Chinese would get one label."""
    coded = (f"u{ord(c):x}" if c.isalnum() and not unicodedata.normalize("NFD", c)[0].isascii() else c for c in name)
    return "tab:" + re.sub(r"[^A-Za-z0-9_.:-]+", "-", "".join(coded))


def _caption_parts(caption: str, label: str | None) -> tuple[list[str], list[str]]:
    """The lines that set a table's number, and its caption with its label.

    A caption that brings a paper's own number lends it to LaTeX, which would otherwise add another.
    """
    if label is not None and not (isinstance(label, str) and re.fullmatch(r"[A-Za-z0-9_.:/+ -]+", label)):
        raise ValueError(f"label must be made of letters, digits, spaces and the signs _.:/+- alone, not {label!r}")
    numbering = []
    if numbered := re.match(r"Table (\w+)\. (.+)", caption, re.DOTALL):
        number, caption = numbered.groups()
        numbering = [rf"\renewcommand{{\thetable}}{{{escape(number)}}}"]
    anchor = rf"\label{{{label}}}" if label else ""  # It needs a caption, even an empty one, to give it a number.
    return numbering, [rf"\caption{{{escape(caption)}}}{anchor}"] if caption or label else []


def _cell(cell: Cell, wraps_at: int | None) -> str:
    text = cell.text if cell.is_math else escape(cell.text)
    text = escape(cell.mark) + (rf"\textbf{{{text}}}" if cell.bold else text)
    if cell.printed:
        return rf"\begin{{tabular}}[t]{{@{{}}r@{{}}}}{text}\\[-1pt]\tiny({escape(cell.printed)})\end{{tabular}}"
    if not (wraps_at and text):
        return text
    if " " not in text and not cell.is_math:
        text = re.sub(r"\\_(?=.)|(?=\{\[\})", r"\g<0>\\allowbreak{}", text)
    return rf"\parbox[t]{{{_CHARACTER * wraps_at:.0f}pt}}{{\raggedright {text}\strut}}"


def _lines(cell: Cell) -> int:
    """TeX takes about twice the characters that it prints."""
    in_a_line = 2 * _LONGEST_FORMULA if cell.is_math else _LONGEST
    return max(math.ceil(_width(cell.text) / in_a_line), 1) + bool(cell.printed)


def table(grid: Grid, caption: str, label: str | None) -> str:
    head, body, labels = grid
    everything = list(range(len(head[0])))
    widths, wordy = [], []
    for c in everything:
        cells = [row[c] for row in body]
        longest = _LONGEST_FORMULA if any(cell.is_math for cell in cells) else _LONGEST
        ours = max((max(_width(cell.marked()), len(cell.printed)) for cell in cells), default=0)
        widths.append(min(max(1, ours, *map(_width, _wrapped(head[-1][c], 1))), longest))
        wordy.append(ours > longest)
    wraps_at = [width if is_wordy else None for width, is_wordy in zip(widths, wordy, strict=True)]
    for level in range(len(head) - 1):
        for text, run in grid.spans(level, everything):
            widths[run[-1]] += max(_width(text) + 1 - sum(widths[c] for c in run), 0)

    def line(cells: list[str]) -> str:
        return " & ".join(cells) + r" \\"

    def heading(text: str, run: list[int], last: bool) -> str:
        if last and len(text) > widths[run[0]]:
            return r"\shortstack[r]{" + r"\\".join(map(escape, _wrapped(text, widths[run[0]]))) + "}"
        return rf"\multicolumn{{{len(run)}}}{{c}}{{{escape(text)}}}" if len(run) > 1 else escape(text)

    def tabular(columns: list[int], rows: list[list[Cell]]) -> list[str]:
        layout = "".join("l" if c < labels or wordy[c] else "r" for c in columns)
        top = [line([heading(*own, k == len(head) - 1) for own in grid.spans(k, columns)]) for k in range(len(head))]
        rest = [line([_cell(row[c], wraps_at[c]) for c in columns]) for row in rows]
        return [
            rf"\begin{{tabular}}{{{layout}}}",
            r"\toprule",
            *top,
            r"\midrule",
            *rest,
            r"\bottomrule",
            r"\end{tabular}",
        ]

    points = [_GAP + _CHARACTER * width for width in widths]
    parts = grid.parts(points, _PAGE)
    kind = "table" if max(sum(points[c] for c in columns) for columns in parts) <= _COLUMN else "table*"
    in_a_line = _IN_A_CAPTION_LINE if kind == "table*" else 2 * _IN_A_CAPTION_LINE // 3
    floats = _in_floats(grid, parts, caption_lines=len(caption) // in_a_line)
    numbering, title = _caption_parts(caption, label)
    lines = []
    for place, pieces in enumerate(floats):
        lines += [r"\clearpage"] if place % _WAITING_FLOATS == _WAITING_FLOATS - 1 else []
        lines += [rf"\begin{{{kind}}}", r"\centering", r"\scriptsize", rf"\setlength{{\tabcolsep}}{{{_GAP / 2:g}pt}}"]
        lines += [*numbering, r"\setlength{\belowcaptionskip}{4pt}"]
        lines += [r"\tablename~\thetable, continued\par\smallskip"] if place and title else title
        for k, (columns, rows) in enumerate(pieces):
            lines += [*([r"\par\medskip"] if k else []), *tabular(columns, rows)]
        lines.append(rf"\end{{{kind}}}")
    text = "\n".join(lines) + "\n"
    return f"{_FALLBACK}\n{text}" if r"\abcchar" in text else text


class _Tabular(NamedTuple):
    columns: list[int]
    rows: list[list[Cell]]


def _in_floats(grid: Grid, parts: list[list[int]], caption_lines: int) -> list[list[_Tabular]]:
    """The table in floats that fit a page. `longtable` would refuse a two-column page."""
    floats: list[list[_Tabular]] = [[]]
    used, head_lines = caption_lines, len(grid.head) + 1
    heights = [max(map(_lines, row)) for row in grid.rows]
    for columns in parts:
        if floats[-1] and used + head_lines + sum(heights) > _ROWS_ON_A_PAGE:
            floats.append([])
            used = 0
        floats[-1].append(current := _Tabular(columns, []))
        used += head_lines
        names = [Cell("")] * grid.labels  # Repeated labels are blank, but a new float must show them.
        for row, height in zip(grid.rows, heights, strict=True):
            names = [cell if cell.text else above for cell, above in zip(row, names, strict=False)]
            if current.rows and used + height > _ROWS_ON_A_PAGE:
                floats.append([current := _Tabular(columns, [])])
                used, row = head_lines, names + row[grid.labels :]
            current.rows.append(row)
            used += height
    return floats
