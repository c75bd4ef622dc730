"""Wins, ties and losses of a paper's method against its rivals, by rank tests."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from abclib.report.prepare import PROBLEM, Prepared
from abclib.report.style import ErrorAxis, Plot, in_house_colours, legend, literal, marked_styles, panels
from abclib.study import Results

KEY = "Mann-Whitney tests at 5%, with Holm's correction"


class Tally(NamedTuple):
    wins: int
    ties: int
    losses: int

    def __str__(self) -> str:
        return f"{self.wins} / {self.ties} / {self.losses}"


def tally_of(tested: pd.DataFrame) -> Tally:
    return Tally(*(int((tested.outcome == sign).sum()) for sign in "+=−"))


@in_house_colours
def outcome_plot(results: Results, tested: pd.DataFrame, column: str) -> Plot:
    """Each method's median on each problem, above a row of signs for each rival."""
    medians = Prepared(results, column).runs.groupby([*PROBLEM, "method"], sort=False).score.median()
    problems = list(medians.index.droplevel("method").unique())
    methods, rivals = list(results.runs.method.unique()), list(tested.rival.unique())
    several_dims = len(problems) > len(dict(problems))
    places = np.arange(len(problems))

    figure, [ax] = panels(size=(max(0.3 * len(problems) + 2.2, 8.5), 3.9 + 0.2 * len(rivals)))
    scale, styles = ErrorAxis(ax, medians), {}
    for k, (method, style) in enumerate(marked_styles(methods).items()):
        styles[method] = {**style, "linestyle": "none", "markersize": 5}
        offset = 0.6 * ((k + 0.5) / len(methods) - 0.5)
        ax.plot(places + offset, scale(medians.xs(method, level="method").reindex(problems)), **styles[method])
    for place in places[::2]:
        ax.axvspan(place - 0.5, place + 0.5, color="0.95", linewidth=0, zorder=0)
    names = [literal(f"{name}, D = {dim}" if several_dims else name) for name, dim in problems]
    ax.set_xticks(places, names, rotation=40, ha="right", rotation_mode="anchor")
    ax.set(xlim=(-0.5, len(problems) - 0.5), ylabel="median evaluations" if column == "nfev" else "median error")
    ax.grid(False, axis="x")

    signs = tested.set_index(["rival", *PROBLEM]).outcome
    for row, rival in enumerate(reversed(rivals)):
        above: dict[str, Any] = {"xycoords": ax.get_xaxis_transform(), "textcoords": "offset points", "va": "bottom"}
        above |= {"annotation_clip": False, "xytext": (0, 3 + 12 * row)}
        ax.annotate(literal(f"against {rival} "), (-0.5, 1), ha="right", fontsize=8, **above)
        for place, problem in enumerate(problems):
            ax.annotate(signs.get((rival, *problem), ""), (place, 1), ha="center", fontsize=9, weight="bold", **above)
    legend(figure, styles)
    return figure
