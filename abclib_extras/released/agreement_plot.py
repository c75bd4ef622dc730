"""Printed values against ours. Only notebooks copied from an earlier release draw this, and they must still run."""

import sys
from collections.abc import Mapping
from types import ModuleType
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from abclib.replication.agreement import LABELS
from abclib.report.style import Plot, legend, panels

STYLES: dict[str, dict[str, Any]] = {
    label: {"color": shade, "marker": marker, "linestyle": "none", "markersize": 5}
    for label, shade, marker in zip(
        LABELS, ("#0072B2", "#56B4E9", "#999999", "#E69F00", "#D55E00"), "osD^X", strict=True
    )
}
_LEAST, _WIDEST = 1e-20, 100


def draw_against(ax: Axes, cells: pd.DataFrame) -> None:
    """Printed against ours. Values below 1e-20, and zeros, stand on the edge, which is labelled so."""
    shown = cells[["theirs", "error", "low", "high"]].clip(lower=_LEAST)
    for label, own in shown.groupby(cells.agreement):
        if label in STYLES:
            ax.vlines(own.theirs, own.low, own.high, color=STYLES[label]["color"], linewidth=1)
            ax.plot(own.theirs, own.error, alpha=0.85, **STYLES[label])
    least = np.nanmin(shown[["theirs", "error"]].to_numpy(), initial=1e300)
    most = np.nanmax(shown[["theirs", "error"]].to_numpy(), initial=_LEAST)
    margin = max(most / least, 10) ** 0.05
    limits = (min(least, most) / margin, most * margin)
    ax.plot(limits, limits, color="0.3", linewidth=0.7, zorder=1)
    ax.set(xscale="log", yscale="log", xlim=limits, ylim=limits, xlabel="printed", ylabel="ours", aspect="equal")
    if least == _LEAST:
        powers = range(-20, int(np.log10(most)) + 1, 5)
        for axis in (ax.xaxis, ax.yaxis):
            axis.set_ticks([10.0**p for p in powers], [f"${'≤' * (p == -20)}10^{{{p}}}$" for p in powers])


def agreement_plot(cells: pd.DataFrame) -> Plot:
    """`cells` is from `judged`. The right panel magnifies the distance from the diagonal."""
    cells = cells[cells.agreement.isin(LABELS)]
    figure, (left, right) = panels(2, size=(5, 4))
    draw_against(left, cells)
    ordered = cells[(cells.agreement != "both solved") & cells.ratio.notna()].sort_values("ratio", kind="stable")
    for place, cell in enumerate(ordered.itertuples()):
        ends = np.clip(np.array([cell.low, cell.high]) / max(cell.theirs, 1e-300), 1 / _WIDEST, _WIDEST)
        right.plot([place] * 2, ends if cell.theirs else [1, 1], color=STYLES[cell.agreement]["color"], linewidth=1)
        right.plot(place, np.clip(cell.ratio, 1 / _WIDEST, _WIDEST), **STYLES[cell.agreement])
    right.axhspan(0.5, 2, color="0.93", zorder=0)
    right.axhline(1, color="0.3", linewidth=0.7, zorder=1)
    right.set(yscale="log", xlabel="cells by ratio, without the both solved", ylabel="ours / printed", xticks=[])
    right.set_yticks([0.01, 0.1, 0.5, 1, 2, 10, 100], ["≤ 0.01", "0.1", "0.5", "1", "2", "10", "≥ 100"])
    right.minorticks_off()
    counts = cells.agreement.value_counts()
    legend(figure, {f"{label} ({counts.get(label, 0)})": style for label, style in STYLES.items()})
    return figure.headline("Printed values against ours, with the 99% range of a repeat of our runs")


def tally(cells: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """How many of each reading's `judged` cells have each label."""
    counts = [[int((own.agreement == label).sum()) for label in LABELS] for own in cells.values()]
    return pd.DataFrame(counts, pd.Index(list(cells), name="reading"), list(LABELS))


class _CallableModule(ModuleType):
    """Once this module is imported by its old path, it hides the function of the same name. So it acts as that too."""

    __call__ = staticmethod(agreement_plot)


sys.modules[__name__].__class__ = _CallableModule
