"""Fits a figure to the width of a page or a column, with no text cut off."""

import math
import textwrap
import warnings
from typing import Any

from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import AutoLocator

from abclib._notebook_output import warn

_LEAST_SHARE = 0.47  # Of its width, to which a panel may shrink.
_LEAST_POINTS, _PAGE_HEIGHT = 6.0, 9.5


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
        ax.set_title(textwrap.fill(ax.get_title(), max(int(15 * room), 12)), fontsize=9)
        if ax.get_xscale() == "linear" and type(ax.xaxis.get_major_locator()) is AutoLocator:
            ax.locator_params(axis="x", nbins=max(int(2.5 * room), 2))
    if footnote := figure.get_supxlabel():
        figure.supxlabel(textwrap.fill(footnote, int(16 * width)), fontsize=8)
    if taller > 1 and figure.get_figheight() > _PAGE_HEIGHT:
        warn(f"At this width the figure is {figure.get_figheight():.0f} inches high. Select fewer functions for it.")


def _fits(figure: Figure) -> bool:
    with warnings.catch_warnings(record=True, action="always") as caught:
        figure.draw_without_rendering()
    ink, width = figure.get_tightbbox(), figure.get_figwidth()
    has_collapsed = any("collapsed" in str(own.message) for own in caught)
    panels_share = max((ax.get_position().x1 - ax.get_position().x0 for ax in figure.axes), default=1.0)
    return not has_collapsed and ink.x0 >= 0 and ink.x1 <= width and (panels_share * width > 1 or width > 5)


def make_room(figure: Figure) -> None:
    """Long labels wrap, and then all text shrinks."""
    if _fits(figure):
        return
    letters = int(4.5 * figure.get_figwidth())
    for ax in figure.axes:
        ax.set_xlabel(_wrapped(ax.get_xlabel(), 2 * letters))
        labels = [own.get_text() for own in ax.get_yticklabels()]
        if any(len(label) > letters for label in labels):
            ax.set_yticks(ax.get_yticks(), [_wrapped(label, letters) for label in labels])
        for text in ax.texts:
            text.set_text(_wrapped(text.get_text(), letters + 3))
    for points in (9.0, 8.0, 7.0, _LEAST_POINTS):
        for text in figure.findobj(Text):
            text.set_fontsize(min(text.get_fontproperties().get_size_in_points(), points))
        if _fits(figure):
            return
    warn("The figure's labels do not fit this width. Shorten them, or let it span the page.")


def _wrapped(text: str, letters: int) -> str:
    if "$" in text:  # A formula must stay whole.
        return text
    lines = text.split("\n")
    return "\n".join(textwrap.fill(line, letters, break_long_words=False) if line.strip() else line for line in lines)
