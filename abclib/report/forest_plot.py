"""The figure of `effects`, and how a ratio is written in it and in the table."""

import math
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import NullLocator

from abclib.report.style import Plot, colour, in_house_colours, legend, literal, panels

ABOUT_THE_SAME = {"cost": (0.8, 1.25), "error": (0.5, 2.0)}
_AXES = {"cost": "ratio of cost (evaluations per success)", "error": "ratio of final error"}
_MEAN: dict[str, Any] = {"marker": "D", "markersize": 4.5, "linewidth": 2}
_DOT: dict[str, Any] = {"marker": "o", "markersize": 3, "color": "0.55", "linestyle": "none", "markeredgewidth": 0}
_ALONE = {0.0: ("<", "solved by it alone"), math.inf: (">", "solved by rival alone")}


def as_ratio(ratio: float) -> str:
    """Two or three digits, and more if it would look like 1."""
    if ratio in (0, math.inf):
        return "∞" if ratio else "0"
    if not 0.001 <= ratio < 9950:
        mantissa, power = f"{ratio:.1e}".split("e")
        return f"{mantissa}e{int(power)}"
    decimals = 2 if 0.1 <= ratio < 9.995 else max(1 - math.floor(math.log10(ratio)), 0)
    while ratio != 1 and round(ratio, decimals) == 1 and decimals < 6:
        decimals += 1
    return f"{ratio:.{decimals}f}"


def as_size(row: Any) -> str:
    """Such as "0.59 [0.51, 0.71]"."""
    return "" if math.isnan(row.ratio) else f"{as_ratio(row.ratio)} [{as_ratio(row.low)}, {as_ratio(row.high)}]"


@in_house_colours
def forest_plot(frame: pd.DataFrame, by_function: pd.DataFrame) -> Plot:
    pairs = list(dict.fromkeys(zip(frame.method, frame.against, strict=True)))
    rivals = frame.against.unique()
    labels = [f"{label}\nagainst {rival}" if len(rivals) > 1 else label for label, rival in pairs]
    measures = by_function.dropna(subset="ratio").measure.unique()
    measures = [measure for measure in _AXES if measure in measures] or list(_AXES)  # No panel stays empty.
    figure, axes = panels(len(measures), size=(5.2 if len(measures) == 2 else 8.5, 0.85 + 0.56 * len(pairs)))
    for ax, measure in zip(axes, measures, strict=True):
        rows, dots = (own[own.measure == measure].set_index(["method", "against"]) for own in (frame, by_function))
        _draw(ax, measure, rows.reindex(pairs), dots)
    axes[0].set_yticks(range(len(pairs)), map(literal, labels), fontsize=9)
    band = {"color": "0.93", "linewidth": 8}
    key = {"mean, 95% interval": _MEAN | {"color": "0.15"}, "one function": _DOT}
    key |= {"small difference": band} if any(ax.patches for ax in axes) else {}
    key |= {words: _DOT | _arrow(ratio) for ratio, (_, words) in _ALONE.items() if ratio in set(by_function.ratio)}
    legend(figure, key)
    return figure.headline(f"Effect sizes against {rivals[0] if len(rivals) == 1 else 'each rival'}")


def _arrow(ratio: float) -> dict[str, Any]:
    return {"marker": _ALONE[ratio][0], "markersize": 5.5, "color": "0.25"}


def _ticks(least: float, most: float) -> list[float]:
    """Round numbers on a logarithmic axis, which include 1."""
    decades = math.log10(most) - math.log10(least)
    if decades < 1:
        ticks = [0.1, 0.2, 0.3, 0.5, 0.7, 1, 1.5, 2, 3, 5, 10]
    elif decades < 1.8:
        ticks = [0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 50]
    else:
        step = math.ceil(decades / 4.5)
        ticks = [10.0**power for power in range(-step * (300 // step), 300, step)]
    return [tick for tick in ticks if least <= tick <= most]


def _draw(ax: Axes, measure: str, rows: pd.DataFrame, dots: pd.DataFrame) -> None:
    """One panel. What is 0 or infinite is drawn at its edge."""
    values = np.log10([own for own in (*dots.ratio, *rows.low, *rows.high) if 0 < own < math.inf] + [0.6, 1 / 0.6])
    values = np.append(values, np.log10(ABOUT_THE_SAME[measure])).clip(-250, 250)
    margin = 0.04 * np.ptp(values)
    edges = 10 ** (values.min() - 2 * margin), 10 ** (values.max() + 2 * margin)
    ax.set(xscale="log", xlim=(edges[0] / 10**margin, edges[1] * 10**margin), ylim=(len(rows) - 0.5, -0.5))
    if measure == "cost" or dots.has_optimum.all():  # Between plain values, no ratio is known to be small.
        ax.axvspan(*ABOUT_THE_SAME[measure], color="0.93", linewidth=0, zorder=0)
    ax.axvline(1, color="0.3", linewidth=0.8)
    for place, ((label, rival), row) in enumerate(rows.iterrows()):
        every = dots.ratio[dots.index.isin([(label, rival)])]
        ratios = every.dropna().to_numpy()
        heights = place + np.linspace(-0.36, 0.36, len(ratios) + 2)[1:-1]  # Spread out, so that all can be seen.
        is_alone = np.isin(ratios, list(_ALONE))
        ax.plot(ratios[~is_alone].clip(*edges), heights[~is_alone], **_DOT)
        for ratio in _ALONE:
            ax.plot(ratios[ratios == ratio].clip(*edges), heights[ratios == ratio], **_DOT | _arrow(ratio))
        ends = np.clip([row.low, row.ratio, row.high], *edges)
        ax.plot(ends, [place] * 3, markevery=[1], color=colour(label), solid_capstyle="butt", **_MEAN)
        words = f"{as_size(row)}\n{row.verdict}".strip() if isinstance(row.verdict, str) else ""
        if 0 < row.functions < len(every):
            words += f"\n({len(every) - row.functions:.0f} of {len(every)} left out)"
        beside: dict[str, Any] = {"xycoords": ax.get_yaxis_transform(), "va": "center", "fontsize": 8}
        ax.annotate(words, (1.02, place), annotation_clip=False, **beside)
    ax.hlines(np.arange(len(rows) - 1) + 0.5, 0, 1, "0.88", linewidth=0.6, transform=ax.get_yaxis_transform())
    ticks = _ticks(*ax.get_xlim())
    ax.set_xticks(ticks, [f"{tick:g}" if 0.01 <= tick <= 100 else f"$10^{{{math.log10(tick):.0f}}}$" for tick in ticks])
    ax.xaxis.set_minor_locator(NullLocator())
    ax.set(yticks=[], xlabel=f"{_AXES[measure]}\nbelow 1 the method is better")
    ax.grid(False)
