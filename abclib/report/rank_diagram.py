"""The diagram of mean ranks, after J. Demšar (2006), with Wilcoxon's test for the pairs."""

import textwrap
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import NDArray

from abclib import _checks
from abclib.report.p_values import warn_if_powerless
from abclib.report.ranks import Ranking
from abclib.report.style import Plot, in_house_colours, literal, marked_styles, panels


def alike_groups(ranking: Ranking, alpha: float) -> list[list[int]]:
    """Groups of places in the ranking. Two methods share a group if, and only if, their test is not significant."""
    alike, groups = ranking.pairs.to_numpy() >= alpha, list[list[int]]()
    places = range(len(alike))

    def are_joined(first: int, last: int) -> bool:
        return any(first in group and last in group for group in groups)

    for first in places:  # The longest stretches of neighbours.
        last = max(k for k in places[first:] if alike[first : k + 1, first : k + 1].all())
        if last > first and not are_joined(first, last):
            groups.append(list(places[first : last + 1]))
    # A pair can be alike though a method between them differs from one of the two.
    for first, last in combinations(places, 2):
        if alike[first, last] and not are_joined(first, last):
            group = [first, last]
            for other in places:
                if other not in group and alike[other, group].all():
                    group.append(other)
            groups.append(sorted(group))
    return groups


def _kept_apart(ranks: NDArray[np.float64], gap: float) -> NDArray[np.float64]:
    """Where to draw the lines of rising ranks, so that each has dots of its own even if two are equal."""
    steps = gap * np.arange(len(ranks))
    pushed_up, pushed_down = np.maximum.accumulate(ranks - steps), np.minimum.accumulate((ranks - steps)[::-1])[::-1]
    return ranks + ((pushed_up + pushed_down) / 2 - (ranks - steps))


@in_house_colours
def critical_difference(ranking: Ranking, *, alpha: float = 0.05) -> Plot:
    """Mean ranks from `friedman`. A bar has a dot for each of some methods that `ranking.pairs` cannot tell apart."""
    if not isinstance(ranking, Ranking):
        raise ValueError(f"give the ranking that friedman returns, not {type(ranking).__name__}")
    ranks, groups = ranking.ranks, alike_groups(ranking, _checks.real("alpha", alpha, 0.0, 1.0))
    warn_if_powerless(caveat := ranking._caveat(alpha))
    count, half = len(ranks), (len(ranks) + 1) // 2
    figure, [ax] = panels(size=(9, 1.0 + 0.26 * half + 0.13 * len(groups) + 0.2 * bool(caveat)))
    styles, labels_from = marked_styles(ranks.index), 1 + 0.5 * len(groups)
    stems = _kept_apart(ranks.to_numpy(float), gap=0.012 * count)
    for k, (method, rank) in enumerate(ranks.items()):
        is_left = k < half
        depth = labels_from + (k if is_left else count - 1 - k)
        edge = 0.8 if is_left else count + 0.2
        style: Any = styles[method] | {"linestyle": "-", "linewidth": 1.2, "markersize": 5, "markevery": [3]}
        ax.plot([rank, stems[k], stems[k], edge], [0, 0.3, depth, depth], clip_on=False, **style)
        label = literal(f"  {method} ({rank:.2f})  ")
        ax.text(edge, depth, label, ha="right" if is_left else "left", va="center", size=9)
    for level, group in enumerate(groups):
        dots: Any = {"marker": "o", "markersize": 5.5, "markerfacecolor": "white", "markeredgewidth": 1.2}
        ax.plot(stems[group], [0.5 + 0.5 * level] * len(group), color="0.15", linewidth=3, clip_on=False, **dots)
    ax.set(xlim=(1, count), ylim=(labels_from + half - 0.5, 0), yticks=[], xticks=range(1, count + 1))
    ax.set_xlabel("mean rank (lower is better)")
    ax.xaxis.tick_top()
    ax.xaxis.set_label_position("top")
    ax.spines[["left", "bottom"]].set_visible(False)
    ax.spines["top"].set_visible(True)
    ax.grid(False)
    key = (
        "The dots on a bar mark methods that no test tells apart "
        f"(Wilcoxon's signed-rank test of each pair at α = {alpha:g}, with Holm's correction)."
    )
    figure.supxlabel(textwrap.fill(f"{key} {caveat}", 145), fontsize=8)
    return figure.headline(f"Mean ranks: {ranking._scope}" if ranking._scope else "Mean ranks")
