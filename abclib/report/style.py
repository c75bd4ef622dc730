"""The house style: one colour per method, and grids of panels."""

import importlib
import io
import math
import pickle
import re
import sys
import textwrap
from collections.abc import Iterable, Mapping
from itertools import cycle
from pathlib import Path
from typing import Any

import matplotlib
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from PIL import Image

from abclib import _checks
from abclib._old_paths import forwarding
from abclib.report import page_fit
from abclib.report.plotted import in_brief
from abclib.report.table import siblings

# From the colour-blind safe palettes of Okabe and Ito, and of Paul Tol. Methods that share a paper are far apart.
_COLOURS = {
    "abc": "#0072B2", "eabc": "#D55E00", "gabc": "#009E73", "coabc": "#CC79A7", "iabc": "#E69F00",
    "dsabc": "#882255", "mabc": "#DDCC77", "bsfabc": "#56B4E9", "abc-bee": "#EE7733", "ga": "#999933",
    "pso": "#AA4499", "abc-isp": "#CC6677", "abcg": "#117733", "abcg-isp": "#332288", "de": "#888888",
    "cma-es": "#000000", "nabc": "#44AA99", "i-abc": "#661100", "li-iabc": "#661100", "ps-abc": "#6699CC",
    "clpso": "#AA4466", "ces": "#997700", "fes": "#004488", "l-shade": "#44BB99", "hive": "#EE3377",
    "ps-ea": "#44AA99",
}  # fmt: skip
_SPARE = ("#000000", "#D55E00", "#56B4E9", "#CC79A7", "#E69F00", "#009E73", "#332288", "#888888", "#882255", "#999933")
_GREY, _MOST_COLOURS, _DPI = "#BBBBBB", 8, 200
_THEME = {
    **sns.axes_style("whitegrid", {"grid.color": "0.92", "axes.edgecolor": "0.3", "font.family": ["DejaVu Sans"]}),
    **sns.plotting_context("paper", font_scale=0.95),
}
_INK: Any = {
    "text.color": "0.15", "axes.labelcolor": "0.15", "axes.titlecolor": "auto", "xtick.color": "0.15",
    "ytick.color": "0.15", "xtick.labelcolor": "inherit", "ytick.labelcolor": "inherit", "legend.labelcolor": "None",
    "figure.facecolor": "white", "savefig.facecolor": "auto", "savefig.edgecolor": "auto",
}  # fmt: skip
# Our figures are dark on white under any style of the user's, such as a dark one. This decorates what draws them.
in_house_colours = matplotlib.rc_context(_INK)
_MARKERS = "osD^vP<>X*phd"
_DASHES = ("-", "--", ":", "-.")


def colour(method: str) -> str:
    """The colour of a built-in method, by a label such as "ABC" or "ABC (fitness)"; black for others."""
    return _COLOURS.get(_family(method), _SPARE[0])


def _family(label: str) -> str:
    return re.split(r"[ ,(*]", str(label).lower().replace("abcbee", "abc-bee"))[0]


def line_styles(methods: Iterable[str]) -> dict[str, dict[str, Any]]:
    """Forms of one method share its colour and differ in dashes; other labels get unused colours and dashes.

    They are handed out alphabetically, so the order of the methods does not matter. An ISP form is dashed, for it
    often lies exactly on its base method.
    """
    given = list(dict.fromkeys(methods))
    labels = sorted(given, key=str)
    taken = {_COLOURS.get(_family(label)) for label in labels}
    spare = cycle([shade for shade in _SPARE if shade not in taken] or _SPARE)
    shades = [_COLOURS.get(_family(label)) or next(spare) for label in labels]
    strangers = [label for label in labels if _family(label) not in _COLOURS]
    styles = {}
    for k, (label, shade) in enumerate(zip(labels, shades, strict=True)):
        dashes = shades[:k].count(shade)  # A place in `_DASHES`.
        if label in strangers:
            dashes += strangers.index(label)
        elif "-ISP" in str(label).upper():
            dashes += 1
        styles[label] = {"color": shade, "linestyle": _DASHES[dashes % len(_DASHES)]}
    return {label: styles[label] for label in given}


def marked_styles(methods: Iterable[str]) -> dict[str, dict[str, Any]]:
    """As `line_styles`, with a marker for each method, so that a figure can be read without its colours."""
    styles = line_styles(methods)
    markers = dict(zip(sorted(styles, key=str), cycle(_MARKERS)))
    return {label: style | {"marker": markers[label]} for label, style in styles.items()}


def curve_styles(
    methods: Iterable[str], best_first: Iterable[str], highlight: Iterable[str] | None = None
) -> dict[str, dict[str, Any]]:
    """Among many methods only those to `highlight`, or else the best few, keep their colour. The rest are grey."""
    styles = marked_styles(methods)
    if highlight is not None:
        names = [highlight] if isinstance(highlight, str) else highlight
        coloured = [_checks.choice("method to highlight", name, styles) for name in names]
    elif len(ranked := list(best_first)) > _MOST_COLOURS:
        coloured = ranked[: _MOST_COLOURS - 2]
    else:
        coloured = ranked
    for k, label in enumerate(coloured):  # Staggered, so that the markers of equal curves all show.
        styles[label] |= {"markersize": 4, "markevery": (0.2 * k / len(coloured), 0.2), "linewidth": 1.2}
    grey = {"color": _GREY, "linewidth": 0.7, "zorder": 1}
    return {label: styles[label] if label in coloured else grey for label in best_first}


@in_house_colours
def legend(figure: "Plot", styles: Mapping[str, dict[str, Any]]) -> None:
    """Below the panels, with one entry for all that is grey."""
    named = {str(label): style for label, style in styles.items() if style["color"] != _GREY}
    grey = [style for style in styles.values() if style["color"] == _GREY]
    named |= {f"{len(grey)} others": grey[0]} if grey else {}
    handles = [Line2D([], [], **style) for style in named.values()]
    _legend_below(figure, handles, list(map(literal, named)))


@in_house_colours
def _legend_below(figure: "Plot", handles: list[Any], labels: list[str]) -> None:
    room = max(int(figure.get_figwidth() / (0.7 + 0.075 * max(map(len, labels), default=0))), 1)
    figure.legend(handles, labels, loc="outside lower center", ncols=room, frameon=False, fontsize=9)


def literal(text: Any) -> str:
    """Keep Matplotlib from reading a label as mathematics."""
    return str(text).replace("$", r"\$")


def save_figure(figure: Figure, stem: str | Path) -> None:
    png, pdf = siblings(stem, "png", "pdf")
    extent = None if figure.get_constrained_layout() else "tight"  # Or a title would lie outside.
    figure.savefig(png, dpi=_DPI, metadata={"Software": None}, bbox_inches=extent)
    with matplotlib.rc_context({"pdf.fonttype": 42}):  # Publishers refuse Type 3 fonts.
        figure.savefig(pdf, metadata={"CreationDate": None}, bbox_inches=extent)


def set_headline(figure: Any, title: str, remark: str) -> None:
    """Without a `title`, the figure keeps the one that it has. The `remark` follows it, in place of any earlier one."""
    if not (title or remark or getattr(figure, "_remark", "")):
        return
    shown, (kept, written) = figure.get_suptitle(), getattr(figure, "_headline", ("", None))
    title = literal(title) or (kept if shown == written else shown)
    wrapped = textwrap.fill(f"{title} {literal(remark)}".strip(), int(12 * figure.get_figwidth()))
    above: Any = {} if figure.get_constrained_layout() else {"y": 1.0, "verticalalignment": "bottom"}
    ink = {"color": _INK["text.color"]} if isinstance(figure, Plot) else {}
    figure.suptitle(wrapped, fontsize=11, **above, **ink).set_visible(True)
    figure._remark, figure._headline = remark, (title, wrapped)


class Plot(Figure):
    """A Matplotlib figure that shows itself in a notebook and saves itself reproducibly."""

    _remark = ""  # Such as that the run was reduced. It stays in sight on a page too.

    def save(self, stem: str | Path) -> None:
        """Write `stem`.png and `stem`.pdf."""
        save_figure(self, stem)

    def savefig(self, *args: Any, **options: Any) -> None:
        """Always on white, which the text is coloured for."""
        with matplotlib.rc_context(_INK):
            super().savefig(*args, **options)

    def for_page(self, width: float = 6.3) -> "Plot":
        """A copy for a page whose text is so many inches wide. It has no headline.

        Its text keeps its size where it can, and panels move to more rows, as in a column of 3.4 inches. Include it
        in LaTeX at its natural size, and say what it shows in a caption. A remark on its runs stays.
        """
        page: Plot = pickle.loads(pickle.dumps(self))
        page.suptitle("").set_visible(False)
        page_fit.resize(page, _checks.real("width", width, 2.0, 40.0))
        set_headline(page, "", self._remark)
        for old in list(page.legends):
            labels = [text.get_text() for text in old.get_texts()]
            page.legends.remove(old)
            _legend_below(page, old.legend_handles, labels)
        page_fit.make_room(page)
        return page

    def show(self, warn: bool = True) -> None:
        """Show it in a notebook, or else in the system's picture viewer. `plt.show()` does not know of it."""
        if "IPython" in sys.modules and sys.modules["IPython"].get_ipython():
            importlib.import_module("IPython.display").display(self)
        else:
            Image.open(io.BytesIO(self._repr_png_()[0])).show()

    def headline(self, text: str) -> "Plot":
        """Set a title above all panels, which says what is shown."""
        self.suptitle("")
        set_headline(self, text, self._remark)
        return self

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        full, small = io.BytesIO(), io.BytesIO()
        self.savefig(full, format="png", dpi=_DPI, pil_kwargs={"compress_level": 0})
        # A palette keeps a notebook a third of the size.
        Image.open(full).convert("RGB").quantize(255, Image.Quantize.FASTOCTREE).save(small, "png")
        return small.getvalue(), {"width": round(90 * self.get_figwidth())}

    def __repr__(self) -> str:
        return in_brief(self)


def panels(
    count: int = 1, columns: int = 3, size: tuple[float, float] = (3.3, 2.6), **options: Any
) -> tuple[Plot, list[Axes]]:
    """A figure in the house style with `count` axes, each `size` inches. `options` go to `add_subplot`."""
    columns = max(min(columns, count), 1)
    rows = max(math.ceil(count / columns), 1)
    with matplotlib.rc_context(_THEME | _INK):  # Never globally: the user's own figures keep their style.
        figure = Plot(figsize=(max(size[0] * columns, 4.5), size[1] * rows + 0.7), layout="constrained")
        axes = [figure.add_subplot(rows, columns, k + 1, **options) for k in range(count)]
        for ax in axes:
            ax.spines[["top", "right"]].set_visible(False)
            ax.grid(color="0.92", linewidth=0.7)
            ax.tick_params(labelsize=8)
    return figure, axes


globals()["__getattr__"] = forwarding(__name__)  # For pickles. Type checkers must not see it.
