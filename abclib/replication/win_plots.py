"""Pictures of `outcomes`: the medians, each with the sign of its test."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from abclib.report.error_axis import ErrorAxis
from abclib.report.prepare import PROBLEM, Prepared
from abclib.report.style import Plot, in_house_colours, legend, literal, marked_styles, panels


def _medians(prepared: Prepared) -> pd.DataFrame:
    """A row per problem and a column per method, both in the order of the runs."""
    medians = prepared.runs.groupby([*PROBLEM, "method"], sort=False).score.median()
    return medians.unstack("method").reindex(index=medians.index.droplevel("method").unique(), columns=prepared.methods)


def _label_problems(ax: Axes, problems: pd.Index) -> None:
    has_several_dims = len(problems) > len(dict(list(problems)))
    names = [literal(f"{name}, D = {dim}" if has_several_dims else name) for name, dim in problems]
    ax.set_xticks(range(len(names)), names, rotation=40, ha="right", rotation_mode="anchor")
    ax.set_xlim(-0.5, len(names) - 0.5)


@in_house_colours
def outcome_plot(prepared: Prepared, tests: pd.DataFrame) -> Plot:
    """Each method's median on each problem, beneath a row of signs for each rival."""
    medians, rivals = prepared.sign * _medians(prepared), list(tests.rival.unique())
    places = np.arange(len(medians))
    figure, [ax] = panels(size=(max(0.3 * len(places) + 2.2, 8.5), 3.9 + 0.2 * len(rivals)))
    scale, styles = ErrorAxis(ax, medians, prepared.edge_labels()), {}
    for k, (method, style) in enumerate(marked_styles(medians).items()):
        styles[method] = {**style, "linestyle": "none", "markersize": 5}
        offset = 0.6 * ((k + 0.5) / len(medians.columns) - 0.5)
        ax.plot(places + offset, scale(medians[method]), **styles[method])
    for place in places[::2]:
        ax.axvspan(place - 0.5, place + 0.5, color="0.95", linewidth=0, zorder=0)
    _label_problems(ax, medians.index)
    ax.set_ylabel(f"median {prepared.noun}")
    ax.grid(False, axis="x")

    signs = tests.set_index(["rival", *PROBLEM]).outcome
    for row, rival in enumerate(reversed(rivals)):
        above: dict[str, Any] = {"xycoords": ax.get_xaxis_transform(), "textcoords": "offset points", "va": "bottom"}
        above |= {"annotation_clip": False, "xytext": (0, 3 + 12 * row)}
        ax.annotate(literal(f"against {rival} "), (-0.5, 1), ha="right", fontsize=8, **above)
        for place, problem in enumerate(medians.index):
            ax.annotate(signs.get((rival, *problem), ""), (place, 1), ha="center", fontsize=9, weight="bold", **above)
    legend(figure, styles)
    return figure.headline("A + is a significant win, a − a significant loss, and an = a tie")


@in_house_colours
def ablation_plot(prepared: Prepared, tests: pd.DataFrame, floor: str) -> Plot:
    """Each method's medians over those of the method `floor`, as colours."""
    medians = _medians(prepared)
    methods = [method for method in tests.method.unique() if method != floor]
    ours, theirs = medians[methods].to_numpy().T, medians[floor].to_numpy()
    with np.errstate(all="ignore"):
        sizes = np.where(np.sign(ours) == -np.sign(theirs), np.inf, np.abs(np.log10(ours / theirs)))
        powers = np.where(ours == theirs, 0.0, np.sign(ours - theirs) * sizes)  # Above 0 is worse.
    # A few huge ratios must not bleach all the others.
    reach = float(np.clip(np.nanquantile(np.abs(powers).clip(max=99), 0.8), np.log10(2), 6))
    reach = float(np.ceil(reach) if reach > 0.7 else np.log10(np.ceil(10**reach - 1e-9)))

    figure, [ax] = panels(size=(max(0.27 * len(medians) + 3.4, 8.5), 1.2 + 0.33 * max(len(methods), 4)))
    image = ax.imshow(powers.clip(-reach, reach), cmap="RdBu_r", vmin=-reach, vmax=reach, aspect="auto")
    ratio = f"median {prepared.noun}, over\nthat of {floor}" + (", inverted" if prepared.sign < 0 else "")
    bar = figure.colorbar(image, extend="both", label=literal(ratio), aspect=12)
    factor = f"$10^{{{reach:.0f}}}$" if reach > 2 else f"{10**reach:.0f}"
    bar.set_ticks([-reach, 0, reach], labels=[f"1/{factor}", "1", factor], fontsize=8)
    signs = tests[tests.rival == floor].set_index(["method", *PROBLEM]).outcome
    for (row, place), power in np.ndenumerate(powers):
        ink = "white" if abs(power) > 0.6 * reach else "black"
        sign = signs.get((methods[row], *medians.index[place]), "")
        ax.text(place, row, sign, ha="center", va="center", color=ink, fontsize=10, weight="bold")
    _label_problems(ax, medians.index)
    ax.set_yticks(range(len(methods)), map(literal, methods), fontsize=9)
    ax.grid(False)
    return figure.headline(f"Blue is better than {floor}, and red worse. A + or − marks a significant difference")
