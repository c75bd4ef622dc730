"""A table in a notebook: as HTML, or as Markdown if it has formulas, which not every viewer typesets within HTML."""

import html
import re

from abclib.report.cells import DIFFERS, NOISY, Cell, Grid

# In pixels. JupyterLab leaves an output 930 on a small laptop, and DejaVu Sans is the widest of the usual fonts.
_ROOM, _PADDING, _CHARACTER, _SMALL_CHARACTER = 880, 12, 8.0, 6.8
_LONGEST = 22  # Characters, beyond which a column wraps.
# See-through, so that the text stays readable on a light theme and on a dark one.
_TINTS = {DIFFERS: "rgba(213,94,0,0.28)", NOISY: "rgba(230,159,0,0.16)"}


def paragraph(text: str) -> str:
    # The classes keep Jupyter from reading a $ as mathematics.
    return f'<p class="tex2jax_ignore mathjax_ignore">{html.escape(text)}</p>'


def _width(heading: str, cells: list[Cell]) -> float:
    longest = max(map(len, [*heading.split(), *(cell.marked() for cell in cells)]), default=0)
    longest_beneath = max((len(cell.beneath()) for cell in cells), default=0)
    return _PADDING + max(_CHARACTER * min(longest, _LONGEST), _SMALL_CHARACTER * longest_beneath)


def as_html(grid: Grid, caption: str) -> str:
    """A table that is too wide comes in parts, since a number that is cut off can look like another."""
    by_column = [[row[c] for row in grid.rows] for c in range(len(grid.head[0]))]
    wordy = [any(len(cell.text) > _LONGEST for cell in cells) for cells in by_column]

    def style(c: int, wraps: bool, side: str = "") -> str:
        side = side or ("left" if c < grid.labels or wordy[c] else "right")
        # Each cell needs its own rule, or Jupyter's would break a number at its minus sign.
        return f"text-align:{side};padding:3px 6px;max-width:none;white-space:{'normal' if wraps else 'nowrap'}"

    def heading(text: str, run: list[int]) -> str:
        rules = style(run[0], wraps=True, side="center" if len(run) > 1 else "")
        return f'<th colspan="{len(run)}" style="{rules}">{html.escape(text)}</th>'

    def body(c: int, cell: Cell) -> str:
        ours, beneath = html.escape(cell.marked()), html.escape(cell.beneath())
        if cell.printed:  # GitHub drops styles. So the mark and the brackets say it all, and nothing may break.
            ours, beneath = (re.sub(r"-(?=\d|inf)", "−", text).replace(" ", "&nbsp;") for text in (ours, beneath))
            beneath = f'<br><small style="font-size:11px">{beneath}</small>'
        tint = f";background-color:{_TINTS[cell.mark]}" if cell.mark in _TINTS else ""
        tag = "th" if c < grid.labels else "td"
        return f'<{tag} style="{style(c, wordy[c])}{tint}">{f"<b>{ours}</b>" if cell.bold else ours}{beneath}</{tag}>'

    def part(columns: list[int]) -> str:
        top = ["".join(heading(*span) for span in grid.spans(level, columns)) for level in range(len(grid.head))]
        rest = ["".join(body(c, row[c]) for c in columns) for row in grid.rows]
        top_html, rest_html = ("".join(f"<tr>{line}</tr>\n" for line in lines) for lines in (top, rest))
        return f'<table style="table-layout:auto">\n<thead>{top_html}</thead>\n<tbody>\n{rest_html}</tbody></table>'

    parts = "\n".join(map(part, grid.parts(list(map(_width, grid.head[-1], by_column)), _ROOM)))
    return f'<div class="tex2jax_ignore mathjax_ignore">{paragraph(caption)}{parts}</div>'


def _literal(text: str) -> str:
    """Jupyter looks for mathematics before it reads Markdown, so a dollar sign needs an element to itself."""
    entities = re.sub(r"[\\`*_\[\]<>|&~#]", lambda sign: f"&#{ord(sign[0])};", " ".join(text.split()))
    return entities.replace("$", "<span>&#36;</span>")


def as_markdown(grid: Grid, caption: str) -> str:
    def body(cell: Cell) -> str:
        ours = cell.text if cell.is_math else _literal(cell.marked())
        return (f"**{ours}**" if cell.bold else ours) + f"<br>{_literal(cell.beneath())}" * bool(cell.printed)

    headings = [_literal(" ".join(levels)) for levels in zip(*grid.head, strict=True)]
    lines = [headings, [":--"] * len(headings), *([body(cell) for cell in row] for row in grid.rows)]
    return "\n".join([_literal(caption), "", *(f"| {' | '.join(line)} |" for line in lines)])
