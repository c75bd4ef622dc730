"""Fits a figure to the width of a page or a column, with no text cut off."""

import math
import textwrap
import warnings
from itertools import combinations
from typing import Any

from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import AutoLocator

from abclib._notebook_output import warn

_LEAST_SHARE = 0.47  # Of its width, to which a panel may shrink.
_COLUMN, _PAGE_HEIGHT = 4.5, 9.5  # In inches. A narrower figure is taken to be for one column of two.


def _in_more_rows(figure: Figure, scale: float) -> float:
    """Rearrange a grid of panels that would get too narrow. Returns by what factor it grows taller."""
    axes: list[Any] = [ax for ax in figure.axes if ax.get_label() != "<colorbar>"]
    grids = {ax.get_gridspec() for ax in axes}
    if len(grids) != 1 or None in grids or scale >= _LEAST_SHARE:
        return 1.0
    rows, columns = grids.pop().get_geometry()
    fewer = max(int(columns * scale / _LEAST_SHARE), 1)
    places = [ax.get_subplotspec().num1 for ax in axes]
    grid = figure.add_gridspec(math.ceil((max(places) + 1) / fewer), fewer)
    for ax, place in zip(axes, places, strict=True):
        ax.set_subplotspec(grid[place])
        if place % fewer == 0 and not len(ax.get_yticks()):  # It shared the labels of its rows with the first.
            ax.set_yticks(axes[0].get_yticks(), [own.get_text() for own in axes[0].get_yticklabels()], fontsize=9)
    return grid.nrows / rows


def resize(figure: Figure, width: float) -> None:
    scale = width / figure.get_figwidth()
    taller = _in_more_rows(figure, scale)
    figure.set_size_inches(width, figure.get_figheight() * taller * max(min(scale, 1.0), 0.8 if taller == 1 else 0.7))
    room = width * max((ax.get_position().width for ax in figure.axes), default=1.0)
    for ax in figure.axes:
        title = textwrap.fill(ax.get_title().replace(" = ", "\0"), max(int(15 * room) - 2, 12), break_long_words=False)
        ax.set_title(title.replace("\0", " = "), fontsize=9)  # "D = 10" stays on one line.
        if ax.get_xscale() == "linear" and type(ax.xaxis.get_major_locator()) is AutoLocator:
            ax.locator_params(axis="x", nbins=max(int(2.5 * room), 3 if width < _COLUMN else 2))
    if footnote := figure.get_supxlabel():
        figure.supxlabel(textwrap.fill(footnote, int((19 if width < _COLUMN else 16) * width)), fontsize=8)
    if taller > 1 and figure.get_figheight() > _PAGE_HEIGHT:
        warn(f"At this width the figure is {figure.get_figheight():.0f} inches high. Select fewer functions for it.")


def _fits(figure: Figure) -> bool:
    with warnings.catch_warnings(record=True, action="always") as caught:
        figure.draw_without_rendering()
    ink, width = figure.get_tightbbox(), figure.get_figwidth()
    has_collapsed = any("collapsed" in str(own.message) for own in caught)
    widest_panel = width * max((ax.get_position().width for ax in figure.axes), default=1.0)
    return not has_collapsed and ink.x0 >= 0 and ink.x1 <= width and (widest_panel > 1 or width > _COLUMN)


def _has_crowded_rows(figure: Figure) -> bool:
    for ax in figure.axes:
        for texts in (ax.get_yticklabels(), list(ax.texts)):
            boxes = [text.get_window_extent() for text in texts if text.get_text()]
            if any(a.overlaps(b) and abs(a.y0 - b.y0) > 1 for a, b in combinations(boxes, 2)):
                return True
    return False


def _shrink_text(figure: Figure, points: float) -> None:
    for text in figure.findobj(Text):
        text.set_fontsize(min(text.get_fontproperties().get_size_in_points(), points))


def _wrapped(text: str, letters: int) -> str:
    if "$" in text:  # A formula must stay whole.
        return text
    gap = text[: len(text) - len(text.lstrip(" "))]  # From the mark that it names.
    lines = (own for line in text.split("\n") for own in textwrap.wrap(line.strip(), letters, break_long_words=False))
    return "\n".join(gap + line + gap for line in lines)


def _wrap_labels(figure: Figure, letters: int) -> None:
    for ax in figure.axes:
        ax.set_xlabel(_wrapped(ax.get_xlabel(), 2 * letters))
        labels = [own.get_text() for own in ax.get_yticklabels()]
        if any(len(label) > letters for label in labels):
            ax.set_yticks(ax.get_yticks(), [_wrapped(label, letters) for label in labels])
        for text in ax.texts:
            text.set_text(_wrapped(text.get_text(), letters + 3))


def make_room(figure: Figure) -> None:
    """Text that is cut off wraps and shrinks, and the figure grows taller if its rows of text then collide."""
    if figure.get_figwidth() < _COLUMN:
        _shrink_text(figure, 7)
    if not _fits(figure):
        _wrap_labels(figure, int(4.5 * figure.get_figwidth()))
        for points in (8, 7, 6):
            if not _fits(figure):
                _shrink_text(figure, points)
    while _fits(figure) and _has_crowded_rows(figure) and 1.15 * figure.get_figheight() < _PAGE_HEIGHT:
        figure.set_figheight(1.15 * figure.get_figheight())
    if not _fits(figure):
        warn("The figure's labels do not fit this width. Shorten them, or let it span the page.")
