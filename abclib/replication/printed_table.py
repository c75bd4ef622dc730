"""A table in a paper's own rows and columns, with each printed value small beneath ours."""

import html
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import pandas as pd

from abclib.replication.agreement import DIFFERS, NOISY
from abclib.report import latex
from abclib.report.table import Table, format_cell

SIGNS = {DIFFERS: "≠", NOISY: "?"}
# See-through, so that the text stays readable on a light theme and on a dark one.
_TINTS = {DIFFERS: "rgba(213,94,0,0.28)", NOISY: "rgba(230,159,0,0.16)"}
_ROWS_ON_A_PAGE, _COLUMNS_ON_A_SCREEN = 26, 10


class _Cell(NamedTuple):
    ours: str
    printed: str = ""
    verdict: str = ""
    bold: bool = False

    def with_sign(self) -> str:
        return f"{SIGNS[self.verdict]} {self.ours}" if self.verdict in SIGNS else self.ours

    def beneath(self) -> str:
        return f"({self.printed})" if self.printed else ""


def _is_formula(text: str) -> bool:
    return text.startswith("$")


def _is_name(text: str) -> bool:
    return text[:2].isalpha() and text not in ("NA", "Failed", "inf")


def _like(value: Any, printed: str) -> str:
    """Our value in the notation of the printed one, so that the eye can compare them."""
    if isinstance(value, float) and value and pd.notna(value) and re.search(r"\d ?[eE][-+]?\d", printed):
        return f"{value:.2e}"
    return format_cell(value)


@dataclass(frozen=True, eq=False, repr=False)
class PrintedTable(Table):
    """`printed` and `verdicts` hold text under the labels of `frame`. Text between dollar signs is a formula.

    All its text is ours or a paper's. A user's labels belong in a plain `Table`, where a dollar sign stays one.
    """

    printed: pd.DataFrame | None = None
    verdicts: pd.DataFrame | None = None

    def relabelled(self, change: Callable[[pd.DataFrame], pd.DataFrame]) -> Self:
        """Make the same change of labels or shape to each of its frames."""
        frames = {name: getattr(self, name) for name in ("frame", "bold", "printed", "verdicts")}
        return replace(self, **{name: change(frame) for name, frame in frames.items() if frame is not None})

    def with_column(self, heading: str, ours: pd.Series, printed: pd.Series) -> Self:
        """Add a column of words or signs, which differ unless they are the same."""
        assert self.printed is not None and self.verdicts is not None
        ours, printed = (column.reindex(self.frame.index).fillna("") for column in (ours, printed))
        differs = (ours != printed) & (ours != "")
        return replace(
            self,
            frame=self.frame.assign(**{heading: ours}),
            printed=self.printed.assign(**{heading: printed}),
            verdicts=self.verdicts.assign(**{heading: differs.map({True: DIFFERS, False: ""})}),
        )

    def _aligned(self, other: pd.DataFrame | None) -> list[list[str]]:
        if other is None:
            return [[""] * self.frame.shape[1]] * len(self.frame)
        values = other.astype(object).reindex_like(self.frame).to_numpy()
        return [[text if isinstance(text, str) else "" for text in row] for row in values]

    def _cells(self) -> tuple[list[list[str]], list[list[_Cell]]]:
        """Header rows, and body rows led by their labels."""
        head, body, bold = super()._grid()
        labels, values = self.frame.index.nlevels, self.frame.astype(object).to_numpy()
        rows = []
        for r, texts in enumerate(zip(self._aligned(self.printed), self._aligned(self.verdicts), strict=True)):
            parts = zip(values[r], *texts, bold[r][labels:], strict=True)
            cells = [
                _Cell(_like(value, printed) or ("undefined" if verdict else ""), printed, verdict, stress)
                for value, printed, verdict, stress in parts
            ]
            rows.append([*map(_Cell, body[r][:labels]), *cells])
        return head, rows

    def _grid(self) -> tuple[list[list[str]], list[list[str]], list[list[bool]]]:
        head, rows = self._cells()
        body, bold = [], []
        for row in rows:
            body.append([cell.with_sign() for cell in row])
            bold.append([cell.bold for cell in row])
            if any(cell.printed for cell in row):
                body.append([cell.beneath() for cell in row])
                bold.append([False] * len(row))
        return head, body, bold

    def _text_columns(self, rows: list[list[_Cell]]) -> list[bool]:
        """Labels, formulas and names are set flush left."""
        wordy = [all(_is_formula(c.ours) or _is_name(c.ours) for c in column) for column in zip(*rows, strict=True)]
        return [c < self.frame.index.nlevels or is_wordy for c, is_wordy in enumerate(wordy)]

    def _repr_html_(self) -> str:
        head, rows = self._cells()
        labels, flush_left = self.frame.index.nlevels, self._text_columns(rows)

        def style(c: int, *more: str) -> str:
            return ";".join([f"text-align:{'left' if flush_left[c] else 'right'}", "padding:2px 4px", *more])

        def heading(text: str, run: list[int]) -> str:
            rules = "text-align:center;padding:2px 4px" if len(run) > 1 else style(run[0])
            return f'<th colspan="{len(run)}" style="{rules}">{html.escape(text)}</th>'

        def cell(c: int, own: _Cell) -> str:
            # GitHub drops styles. So the sign and the brackets say it all, and nothing may break in a number.
            ours, beneath = (html.escape(text) for text in (own.with_sign(), own.beneath()))
            if not flush_left[c]:
                ours, beneath = (re.sub(r"-(?=\d|inf)", "−", text).replace(" ", "&nbsp;") for text in (ours, beneath))
            content = (f"<b>{ours}</b>" if own.bold else ours) + (f"<br><small>{beneath}</small>" if beneath else "")
            tint = [f"background-color:{_TINTS[own.verdict]}"] if own.verdict in _TINTS else []
            wrap = [] if flush_left[c] else ["white-space:nowrap"]
            tag = "th" if c < labels else "td"
            return f'<{tag} style="{style(c, "max-width:none", *wrap, *tint)}">{content}</{tag}>'

        top = "".join(f"<tr>{''.join(heading(*span) for span in row)}</tr>" for row in self._headings(head))
        rest = "".join(f"<tr>{''.join(cell(*pair) for pair in enumerate(row))}</tr>\n" for row in rows)
        size = ";font-size:11px" if len(rows[0]) > _COLUMNS_ON_A_SCREEN else ""
        table = f'<table style="table-layout:auto{size}">\n<thead>{top}</thead>\n<tbody>\n{rest}</tbody></table>'
        return f"<div><p>{html.escape(self.caption)}</p>{table}</div>"

    def to_csv(self) -> str:
        """Each column that has printed values is followed by a column of those."""
        printed = pd.DataFrame(self._aligned(self.printed), self.frame.index)
        columns = {}
        for c, label in enumerate(self.frame.columns):
            name = " ".join(label).strip() if isinstance(label, tuple) else label
            columns[name] = self.frame.iloc[:, c]
            if (printed[c] != "").any():
                columns[f"{name} (printed)"] = printed[c]
        return Table(pd.DataFrame(columns)).to_csv()

    def to_latex(self) -> str:
        """In one piece, as printed. A wide table reaches into the margins. It needs booktabs and longtable."""
        head, rows = self._cells()
        layout = "".join("l" if left else "r" for left in self._text_columns(rows))
        top = [r"\toprule"]
        for level in self._headings(head):
            top.append(_latex_row([_latex_heading(text, len(run)) for text, run in level]))
        top.append(r"\midrule")
        body = []
        for row in rows:
            begins_group = bool(row[0].ours)
            body += [r"\addlinespace[3pt]"] * begins_group + [_latex_row(list(map(_latex_cell, row)))]

        size = [r"\scriptsize", r"\setlength{\tabcolsep}{2.5pt}"]
        numbering, title = latex.caption_parts(self.caption)
        if len(rows) > _ROWS_ON_A_PAGE:
            lines = [r"\begingroup", *size, *numbering, r"\setlength{\LTcapwidth}{\linewidth}"]
            lines += [r"\setlength{\LTleft}{-2.5cm plus 1fill}", r"\setlength{\LTright}{-2.5cm plus 1fill}"]
            lines += [rf"\begin{{longtable}}{{{layout}}}", _latex_row(title), *top, r"\endfirsthead", *top, r"\endhead"]
            lines += [*body, r"\bottomrule", r"\end{longtable}", r"\endgroup"]
        else:
            lines = [r"\begin{table}", *size, *numbering, *title, r"\makebox[\linewidth]{%"]
            lines += [rf"\begin{{tabular}}{{{layout}}}", *top, *body, r"\bottomrule", r"\end{tabular}}", r"\end{table}"]
        return "\n".join(lines) + "\n"


def _latex_row(cells: list[str]) -> str:
    return " & ".join(cells) + r" \\"


def _latex_heading(text: str, columns: int) -> str:
    return rf"\multicolumn{{{columns}}}{{c}}{{{latex.escape(text)}}}" if columns > 1 else latex.escape(text)


def _latex_cell(cell: _Cell) -> str:
    if _is_formula(cell.ours):
        return rf"\parbox[t]{{230pt}}{{\raggedright {cell.ours}\strut}}"
    ours = rf"\textbf{{{latex.escape(cell.ours)}}}" if cell.bold else latex.escape(cell.ours)
    if not cell.printed:
        return ours
    sign = latex.escape(SIGNS.get(cell.verdict, ""))
    return rf"\begin{{tabular}}[t]{{@{{}}r@{{}}}}{sign}{ours}\\[-1pt]\tiny({latex.escape(cell.printed)})\end{{tabular}}"
