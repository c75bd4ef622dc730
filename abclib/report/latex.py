"""LaTeX for tables: any text stays text, and any table fits a portrait page."""

import math
import re
import textwrap
import unicodedata
from collections.abc import Iterator
from itertools import groupby, pairwise

_ROWS_ON_A_PAGE = 50
_IN_A_CAPTION_LINE = 50  # Characters of a caption that take as much height as a row.
_PAGE, _GAP, _CHARACTER = 345, 6, 4.3  # In points: the text width of `article`, and sizes at \scriptsize.
_LONGEST = 22  # Characters, beyond which a column wraps.
_SYMBOLS = {character: f"\\{character}" for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "<": r"\textless{}",
    ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "]": "{]}", "*": "{*}", '"': r"\texttt{\char34}",
    "−": "$-$", "±": r"$\pm$", "×": r"$\times$", "·": r"$\cdot$", "≤": r"$\leq$", "≥": r"$\geq$", "∞": r"$\infty$",
    "≠": r"$\neq$",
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


def _parts(widths: list[int], labels: int, groups: list[str], room: int) -> Iterator[list[int]]:
    """The columns of each part of a table that is too wide. Columns under one heading stay together if they can."""

    def fits(columns: list[int]) -> bool:
        return sum(_GAP + _CHARACTER * widths[c] for c in [*range(labels), *columns]) <= room

    part: list[int] = []
    for _, members in groupby(range(labels, len(widths)), groups.__getitem__):
        group = list(members)
        for piece in [group] if fits(group) else [[c] for c in group]:
            if part and not fits(part + piece):
                yield [*range(labels), *part]
                part = []
            part += piece
    yield [*range(labels), *part]


def _even_parts(widths: list[int], labels: int, groups: list[str]) -> list[list[int]]:
    """As few parts as fit the page, and as narrow as that allows, so that no column is left alone."""
    parts = list(_parts(widths, labels, groups, _PAGE))
    splits_a_group = any(groups[a[-1]] == groups[b[labels]] for a, b in pairwise(parts))
    has_groups = len(set(groups)) < len(groups)
    if has_groups and not splits_a_group:
        return parts
    for room in range(_PAGE, 0, -10):
        if len(narrower := list(_parts(widths, labels, groups, room))) > len(parts):
            break
        parts = narrower
    return parts


def spans(head: list[list[str]], level: int, columns: list[int], labels: int) -> list[tuple[str, list[int]]]:
    """The cells of one header row, each with the columns that it spans."""

    def heading(c: int) -> tuple[object, ...]:
        return (c,) if c < labels or level == len(head) - 1 else tuple(row[c] for row in head[: level + 1])

    runs = [list(run) for _, run in groupby(columns, heading)]
    return [(head[level][run[0]], run) for run in runs]


def caption_parts(caption: str) -> tuple[list[str], list[str]]:
    """The lines that set a table's number and its caption.

    A caption that brings a paper's own number lends it to LaTeX, which would otherwise add another.
    """
    numbering = []
    if numbered := re.match(r"Table (\w+)\. (.+)", caption, re.DOTALL):
        number, caption = numbered.groups()
        numbering = [rf"\renewcommand{{\thetable}}{{{escape(number)}}}"]
    return numbering, [rf"\caption{{{escape(caption)}}}"] if caption else []


def table(head: list[list[str]], body: list[list[str]], bold: list[list[bool]], labels: int, caption: str) -> str:
    """The first `labels` columns name the rows."""
    everything = list(range(len(head[0])))
    needed = [max([1, *(_width(row[c]) for row in body), *map(_width, _wrapped(head[-1][c], 1))]) for c in everything]
    wordy = [any(_width(row[c]) > _LONGEST for row in body) for c in everything]
    widths = [min(n, _LONGEST) for n in needed]
    for level in range(len(head) - 1):
        for text, run in spans(head, level, everything, labels):
            widths[run[-1]] += max(_width(text) + 1 - sum(widths[c] for c in run), 0)

    def line(cells: list[str]) -> str:
        return " & ".join(cells) + r" \\"

    def heading(text: str, run: list[int], last: bool) -> str:
        if last and len(text) > widths[run[0]]:
            return r"\shortstack[r]{" + r"\\".join(map(escape, _wrapped(text, widths[run[0]]))) + "}"
        return rf"\multicolumn{{{len(run)}}}{{c}}{{{escape(text)}}}" if len(run) > 1 else escape(text)

    def cell(r: int, c: int) -> str:
        text = rf"\textbf{{{escape(body[r][c])}}}" if bold[r][c] else escape(body[r][c])
        if not (wordy[c] and text):
            return text
        breakable = re.sub(r"\\_(?=.)|(?=\{\[\})", r"\g<0>\\allowbreak{}", text) if " " not in text else text
        return rf"\parbox[t]{{{_CHARACTER * _LONGEST:.0f}pt}}{{\raggedright {breakable}\strut}}"

    numbering, title = caption_parts(caption)
    size = [r"\scriptsize", rf"\setlength{{\tabcolsep}}{{{_GAP / 2:g}pt}}", *numbering]
    parts, lines = _even_parts(widths, labels, head[0]), list[str]()
    longest_cells = [max(row, key=len) for row in body]
    body_lines = sum(max(math.ceil(_width(text) / _LONGEST), 1) for text in longest_cells)
    long = (body_lines + len(head) + 1) * len(parts) + len(caption) // _IN_A_CAPTION_LINE > _ROWS_ON_A_PAGE
    for columns in parts:
        layout = "".join("l" if c < labels or wordy[c] else "r" for c in columns)
        rows = [
            [heading(*span, k == len(head) - 1) for span in spans(head, k, columns, labels)] for k in range(len(head))
        ]
        top = [r"\toprule", *map(line, rows), r"\midrule"]
        rest = [*(line([cell(r, c) for c in columns]) for r in range(len(body))), r"\bottomrule"]
        if long:
            first = [line(title)] if title and not lines else []
            again = [r"\addtocounter{table}{-1}"] if lines else []
            lines += [*again, rf"\begin{{longtable}}{{{layout}}}", *first, *top, r"\endfirsthead", *top, r"\endhead"]
            lines += [*rest, r"\end{longtable}"]
        else:
            gap = [r"\par\medskip"] if lines else []
            lines += [*gap, rf"\begin{{tabular}}{{{layout}}}", *top, *rest, r"\end{tabular}"]
    if long:
        lines = [r"\begingroup", *size, r"\setlength{\LTcapwidth}{\linewidth}", *lines, r"\endgroup"]
    else:
        lines = [
            r"\begin{table}",
            r"\centering",
            *size,
            r"\setlength{\belowcaptionskip}{4pt}",
            *title,
            *lines,
            r"\end{table}",
        ]
    text = "\n".join(lines) + "\n"
    return f"{_FALLBACK}\n{text}" if r"\abcchar" in text else text
