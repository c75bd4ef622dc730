"""Figures of a study. Each is a Matplotlib figure with a `save` method."""

import textwrap
import warnings
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Literal

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from abclib import _checks
from abclib.report.ranks import Ranking
from abclib.report.statistics import PROBLEM, checked_hits, require_runs
from abclib.report.style import MARKERS, ErrorAxis, Plot, legend, line_styles, literal, panels, with_few_colours
from abclib.study import Results

_AXIS_NAMES = {"nfev": "evaluations", "nit": "cycles", "fun": "value"}


def _problem_panels(frame: pd.DataFrame, columns: int, **options: Any) -> tuple[Plot, Iterator[tuple[Axes, Any]]]:
    problems = frame.groupby(PROBLEM, sort=False)
    figure, axes = panels(problems.ngroups, columns, **options)
    for ax, ((name, dim), _) in zip(axes, problems, strict=True):
        ax.set_title(literal(textwrap.fill(f"{name}, D = {dim}" if dim else str(name), 32)), fontsize=10)
    return figure, zip(axes, (group for _, group in problems), strict=True)


def _curve(runs: pd.DataFrame, against: str, statistic: str) -> np.ndarray:
    """Rows of grid, centre and the two quartiles. A run that stopped early keeps its last value."""
    curves = [(run[against].to_numpy(), run.error.to_numpy()) for _, run in runs.groupby("run")]
    grid = max((x for x, _ in curves), key=lambda x: x[-1])
    with np.errstate(invalid="ignore"):
        errors = np.array([np.interp(grid, x, y) for x, y in curves])
        lower, median, upper = np.quantile(errors, [0.25, 0.5, 0.75], axis=0)
    return np.array([grid, median, lower, upper] if statistic == "median" else [grid, *[errors.mean(axis=0)] * 3])


def convergence(
    results: Results,
    *,
    against: Literal["nfev", "nit"] = "nfev",
    statistic: Literal["median", "mean"] = "median",
    columns: int = 3,
) -> Plot:
    """The best error so far, per problem: the median with its interquartile band, or the mean."""
    _checks.choice("against", against, ("nfev", "nit"))
    _checks.choice("statistic", statistic, ("median", "mean"))
    if results.curves.empty:
        raise ValueError("these results have no curves, only final values")
    places = results.runs.groupby([*PROBLEM, "method"], sort=False).error.median().groupby(PROBLEM).rank()
    styles = with_few_colours(results.curves.method, places.groupby("method").mean().sort_values(kind="stable").index)
    figure, problems = _problem_panels(results.curves, columns)
    for ax, problem in problems:
        curves = {m: _curve(runs, against, statistic) for m, runs in problem.groupby("method", sort=False)}
        scale = ErrorAxis(ax, np.concatenate([curve[1:].ravel() for curve in curves.values()]))
        for method, (grid, centre, lower, upper) in curves.items():
            ax.plot(grid, scale(centre), **styles[method])
            if "zorder" not in styles[method]:
                ax.fill_between(grid, scale(lower), scale(upper), color=styles[method]["color"], alpha=0.18, lw=0)
        ax.set(xlabel=_AXIS_NAMES[against], ylabel=f"{statistic} error")
        ax.ticklabel_format(axis="x", scilimits=(0, 4))
    legend(figure, styles)
    return figure.headline(
        f"Best error so far: {'the median and middle half' if statistic == 'median' else 'the mean'} of the runs"
    )


def boxplots(results: Results, *, column: str = "error", notch: bool = False, columns: int = 3) -> Plot:
    """The spread of a column over the runs, per problem. Whiskers reach 1.5 times a box's drawn height."""
    require_runs(results, "A boxplot")
    _checks.choice("column", column, results.runs.select_dtypes("number").columns)
    styles = line_styles(results.runs.method)
    longest = max((len(str(label)) for label in styles), default=0)
    slant: dict[str, Any] = (
        {"rotation": 35, "ha": "right", "rotation_mode": "anchor"} if longest * len(styles) > 28 else {}
    )
    figure, problems = _problem_panels(results.runs, columns, size=(3.3, 2.4 + 0.035 * longest * bool(slant)))
    for ax, problem in problems:
        scale = ErrorAxis(ax, problem[column])
        present = problem.method.unique().tolist()
        shown = problem[np.isfinite(problem[column])]
        draw_boxes(ax, shown.method.tolist(), scale(shown[column]), {m: styles[m] for m in present}, notch, **slant)
        ax.set_ylabel(literal(_AXIS_NAMES.get(column, column)))
    return figure.headline(f"The spread of the runs' final {_AXIS_NAMES.get(column, column)}")


def draw_boxes(
    ax: Axes, methods: list[Any], values: ArrayLike, styles: Mapping[Any, Any], notch: bool = False, **slant: Any
) -> None:
    places, limits = {method: str(k) for k, method in enumerate(styles)}, ax.get_ylim()
    keep_limits = not ax.get_autoscaley_on()
    x = [places[method] for method in methods]
    with warnings.catch_warnings(action="ignore"):  # seaborn passes arguments that newer Matplotlibs deprecate.
        if x:
            sns.boxplot(
                x=x,
                y=values,
                order=list(places.values()),
                ax=ax,
                notch=notch,
                width=0.6,
                linecolor="0.2",
                linewidth=0.8,
                flierprops={"marker": "+", "markersize": 4},
            )
    shades = {k: style["color"] for k, style in enumerate(styles.values())}
    for box in ax.patches:  # Coloured here, since seaborn's `hue` takes a pass per method.
        box.set_facecolor((shades[round(np.asarray(box.get_path().vertices)[:-1, 0].mean())], 0.6))
    ax.set_xticks(range(len(styles)), [literal(method) for method in styles], **slant)
    ax.set(xlim=(-0.6, len(styles) - 0.4), ylim=limits if keep_limits else None)
    ax.grid(False, axis="x")


def ecdf(results: Results | Mapping[str, Results], *, columns: int = 2, highlight: Sequence[str] | None = None) -> Plot:
    """The share of (run, precision) pairs reached, against evaluations per coordinate. A dict gives a panel each.

    Among more than eight methods, only those in `highlight` (default: the best) are drawn in colour.
    """
    groups = results if isinstance(results, Mapping) else {"": results}
    every = pd.concat(checked_hits(group) for group in groups.values())
    best = every.nfev.isna().groupby(every.method.to_numpy()).mean().sort_values(kind="stable").index
    styles = with_few_colours(every.method, highlight or best)
    for k, style in enumerate(s for s in styles.values() if "zorder" not in s):  # More than colour tells them apart.
        style.update(marker=MARKERS[k % len(MARKERS)], markersize=4, markevery=(0.02 * k, 0.2), linewidth=1.2)
    figure, axes = panels(len(groups), columns, size=(10 / max(columns, 2), 3.6 if len(groups) <= columns else 2.8))
    for ax, (title, group) in zip(axes, groups.items(), strict=True):
        hits = checked_hits(group)
        grid = np.geomspace(1, max((group.runs.nfev / group.runs.dim.clip(lower=1)).max(), 2), 120)
        for method, own in hits.groupby("method", sort=False):
            reached = np.searchsorted(np.sort((own.nfev / own.dim.clip(lower=1)).dropna()), grid, side="right")
            ax.plot(grid, reached / len(own), **styles[method])
        ax.set(xscale="log", xlabel="evaluations / D", ylabel="share of targets reached", ylim=(0, None))
        ax.set_title(literal(title), fontsize=10)
    legend(figure, styles)
    return figure.headline("Targets reached as the evaluations go by")


def cliques(ranking: Ranking, alpha: float) -> list[tuple[int, int]]:
    """The longest stretches of neighbouring ranks within which no pair differs."""
    alike, found = ranking.pairs.to_numpy() >= alpha, list[tuple[int, int]]()
    for first in range(len(alike)):
        last = max(k for k in range(first, len(alike)) if alike[first : k + 1, first : k + 1].all())
        if last > first and not (found and last <= found[-1][1]):
            found.append((first, last))
    return found


def critical_difference(ranking: Ranking, *, alpha: float = 0.05) -> Plot:
    """Mean ranks from `friedman`, with a bar across methods that the post-hoc test cannot tell apart."""
    ranks, bars = ranking.ranks, cliques(ranking, alpha)
    count, half = len(ranks), (len(ranks) + 1) // 2
    figure, [ax] = panels(size=(9, 0.6 + 0.26 * half + 0.12 * len(bars)))
    styles, labels_from = line_styles(ranks.index), 1 + 0.45 * len(bars)
    for k, (method, rank) in enumerate(ranks.items()):
        left = k < half
        depth, edge = labels_from + (k if left else count - 1 - k), 0.8 if left else count + 0.2
        ax.plot([rank, rank, edge], [0, depth, depth], color=styles[method]["color"], linewidth=1.2, clip_on=False)
        ax.text(edge, depth, literal(f" {method} ({rank:.2f}) "), ha="right" if left else "left", va="center", size=9)
    for level, (first, last) in enumerate(bars):
        ax.plot(ranks.iloc[[first, last]] + [-0.05, 0.05], [0.5 + 0.45 * level] * 2, color="0.15", linewidth=3)
    ax.set(xlim=(1, count), ylim=(labels_from + half - 0.5, 0), yticks=[], xticks=range(1, count + 1))
    ax.set_xlabel("mean rank (lower is better)")
    ax.xaxis.tick_top()
    ax.xaxis.set_label_position("top")
    ax.spines[["left", "bottom"]].set_visible(False)
    ax.spines["top"].set_visible(True)
    ax.grid(False)
    return figure.headline("Mean ranks. A bar joins methods that Wilcoxon's test cannot tell apart")
