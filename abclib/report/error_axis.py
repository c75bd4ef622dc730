"""An axis that has a place for an error of zero, and for a run that failed."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, ScalarFormatter
from numpy.typing import ArrayLike, NDArray


class ErrorAxis:
    """A y axis for errors: logarithmic, with exact zeros on a line of their own below the rest.

    It is linear if the values span less than a decade, or are truly negative. Infinite values get a line of their own
    too, with a label from `edges`. Call it with values, to get the heights at which to draw them.
    """

    def __init__(self, ax: Axes, values: ArrayLike, edges: tuple[str, str] = ("−∞", "∞")) -> None:
        every = np.asarray(values, np.float64)
        finite = every[np.isfinite(every)]
        positive, has_zero = finite[finite > 0], bool((finite <= 0).any())
        narrow = not has_zero and len(positive) > 0 and positive.max() / 10 < positive.min()
        self.linear = narrow or len(finite) == 0 or every[~np.isnan(every)].min() < -1e-9
        self._edges = [-np.inf, np.inf]
        if not self.linear:
            self._set_decades(ax, positive, has_zero)
        elif np.isinf(every).any():
            _set_even_steps(ax, finite)
        else:
            ax.ticklabel_format(axis="y", scilimits=(-3, 4), useOffset=False)
        for side, value in enumerate((-np.inf, np.inf)):
            if (every == value).any():
                self._edges[side] = _add_line(ax, side, edges[side])

    def _set_decades(self, ax: Axes, positive: NDArray[np.float64], has_zero: bool) -> None:
        logs = np.log10(positive) if len(positive) else np.zeros(1)
        low, high = math.floor(logs.min()), math.ceil(logs.max())
        gap = max(0.14 * (high - low), 0.3)
        self.zero = low - gap
        ticks = [t for t in MaxNLocator(5, integer=True).tick_values(low, max(high, low + 1)) if low <= t <= high]
        ticks = ticks if len(positive) else []
        labels = [f"$10^{{{t:.0f}}}$" for t in ticks]
        if has_zero:
            ticks, labels = [self.zero, *ticks], ["0", *labels]
            _divide(ax, low - gap / 2)
        ax.set_yticks(ticks, labels)
        ax.set_ylim((self.zero if has_zero else low) - gap / 3, high + gap / 4)

    def __call__(self, values: ArrayLike) -> NDArray[np.float64]:
        array = np.asarray(values, np.float64)
        with np.errstate(divide="ignore", invalid="ignore"):
            heights = array if self.linear else np.where(array <= 0, self.zero, np.log10(array))
        return np.select([array == -np.inf, array == np.inf], self._edges, heights)


def _divide(ax: Axes, height: float) -> None:
    ax.axhline(height, color="0.5", linewidth=0.6, linestyle=(0, (2, 3)))


def _set_even_steps(ax: Axes, finite: NDArray[np.float64]) -> None:
    """Ticks that are fixed, so that none falls beside the line of infinite values."""
    low, high = (finite.min(), finite.max()) if len(finite) else (0.0, 0.0)
    margin = 0.06 * (high - low) or 0.05 * abs(high) or 1.0
    ticks = [t for t in MaxNLocator(5).tick_values(low - margin, high + margin) if low - margin <= t <= high + margin]
    ticks = ticks if len(finite) else []
    ax.set_yticks(ticks, [ScalarFormatter.fix_minus(f"{tick:.12g}") for tick in ticks])
    ax.set_ylim(low - margin, high + margin)


def _add_line(ax: Axes, side: int, label: str) -> float:
    """Below the axis for `side` 0, and above it for 1. Returns its height."""
    limits = list(ax.get_ylim())
    step = 0.09 * (limits[side] - limits[1 - side])
    height = limits[side] + step
    _divide(ax, limits[side])
    ax.set_yticks([*ax.get_yticks(), height], [*(text.get_text() for text in ax.get_yticklabels()), label])
    limits[side] += 2 * step
    ax.set_ylim(limits[0], limits[1])
    return height
