"""Figures of a study's runs. Each is a Matplotlib figure with a `save` method."""

import textwrap
import warnings
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Literal

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from numpy.typing import ArrayLike, NDArray

from abclib import _checks
from abclib._old_paths import forwarding
from abclib.report import failures
from abclib.report.error_axis import ErrorAxis
from abclib.report.prepare import PROBLEM, Prepared, some, warn_of_unequal
from abclib.report.statistics import checked_hits
from abclib.report.style import Plot, curve_styles, in_house_colours, legend, literal, marked_styles, panels
from abclib.study import Results
from abclib.study.results import rows_of

_MOST_STEPS = 1000  # In a drawn curve.


def _problem_panels(frame: pd.DataFrame, columns: int, **options: Any) -> tuple[Plot, Iterator[tuple[Axes, Any]]]:
    problems = frame.groupby(PROBLEM, sort=False)
    figure, axes = panels(problems.ngroups, _checks.whole("columns", columns), **options)
    for ax, ((name, dim), _) in zip(axes, problems, strict=True):
        ax.set_title(literal(textwrap.fill(f"{name}, D = {dim}" if dim else str(name), 32)), fontsize=10)
    return figure, zip(axes, (group for _, group in problems), strict=True)


def _on_one_grid(points: pd.DataFrame, against: str, from_file: bool) -> tuple[NDArray[Any], NDArray[Any], bool]:
    """A grid, each run's scores on it, and whether they are steps. A run that stopped early keeps its last score.

    A study and a competition sample their curves at intervals, and those samples are joined by lines. A log has a
    point wherever a run improved, so between its points a run stays where it was.
    """
    curves = [(run[against].to_numpy(), run.score.to_numpy()) for _, run in points.groupby("run")]
    grid = max((x for x, _ in curves), key=lambda x: x[-1])
    share_a_grid = len(curves) > 1 and all(np.array_equal(x, grid[: len(x)]) for x, _ in curves)
    if share_a_grid or not from_file:
        return grid, np.array([failures.interpolated(grid, x, y) for x, y in curves]), False
    grid = np.unique(points[against])
    grid = grid[grid >= max(x[0] for x, _ in curves)]  # From where every run has a score.
    grid = grid[np.unique(np.linspace(0, len(grid) - 1, _MOST_STEPS).round().astype(int))]
    return grid, np.array([y[np.searchsorted(x, grid, side="right") - 1] for x, y in curves]), True


def _band(grid: NDArray[Any], scores: NDArray[Any], statistic: str) -> tuple[NDArray[Any], NDArray[Any]]:
    """The quartiles along a grid, or three times the mean."""
    if statistic == "median":
        band = failures.quantiles(scores, [0.25, 0.5, 0.75])
    else:
        band = np.tile(scores.mean(axis=0), (3, 1))
    # A curve drops from the line of failures in a step, since a slope would pass through values.
    drops = np.flatnonzero(((band[:, :-1] == np.inf) & (band[:, 1:] < np.inf)).any(axis=0)) + 1
    before_drop = np.where(band[:, drops - 1] == np.inf, np.inf, band[:, drops])
    return np.insert(grid, drops, grid[drops]), np.insert(band, drops, before_drop, axis=1)


def _countable(curves: pd.DataFrame, against: str | None) -> tuple[pd.DataFrame, str]:
    """The curves that can be drawn, and the count to draw them against. A file may have only one of the two."""
    unit = _checks.choice("against", against or "nfev", ("nfev", "nit"))
    if curves[unit].isna().all():
        other = "nit" if unit == "nfev" else "nfev"
        if against:
            warn_of_unequal(f"These curves do not count {unit}, so they are drawn against {other}.")
        unit = other
    if uncounted := some(curves.method[curves[unit].isna()]):
        warn_of_unequal(f"Left out the curves of {uncounted} that do not count {unit}.")
    return curves[curves[unit].notna()], unit


@in_house_colours
def convergence(
    results: Results,
    *,
    against: Literal["nfev", "nit"] | None = None,
    statistic: Literal["median", "mean"] = "median",
    columns: int = 3,
    floor: float = 0.0,
    highlight: Sequence[str] | None = None,
) -> Plot:
    """The best error so far, per problem: the median with its interquartile band, or the mean.

    By default it is drawn against evaluations, if the curves count them. Errors of at most `floor` count as zero.
    Only the methods in `highlight` are drawn in colour: by default all, or the best six among more than eight.

    Examples
    --------
    >>> from abclib import Study, benchmarks, report
    >>> results = Study(["gabc", "abc"], [benchmarks.get("sphere", 5)], runs=10, max_evals=2000).run(progress=False)
    >>> report.convergence(results).save("curves")  # curves.png and curves.pdf
    """
    _checks.choice("statistic", statistic, ("median", "mean"))
    prepared = Prepared(results, floor=floor)
    points, unit = _countable(prepared.curves, against)
    drawn = list(points.method.unique())
    places = prepared.means()[drawn].rank(axis=1).mean().sort_values(kind="stable")
    styles = curve_styles(prepared.methods, places.index, highlight)
    from_files = {row["method"] for row in rows_of(results) if row.get("file")}
    counts = {"nfev": "evaluations", "nit": "iterations" if from_files else "cycles"}[unit]
    figure, problems = _problem_panels(points, columns)
    for ax, problem in problems:
        curves = {}
        for method, own in problem.groupby("method", sort=False):
            grid, scores, are_steps = _on_one_grid(own, unit, method in from_files)
            grid, band = _band(grid, scores, statistic)
            curves[method] = grid, prepared.sign * band, are_steps
        scale = ErrorAxis(
            ax, np.concatenate([band.ravel() for _, band, _ in curves.values()]), prepared.edge_labels("none yet")
        )
        for method, (grid, (lower, centre, upper), are_steps) in curves.items():
            style = styles[method]
            ax.plot(grid, scale(centre), drawstyle="steps-post" if are_steps else "default", **style)
            if "marker" in style:  # Grey curves get no band.
                step: Any = "post" if are_steps else None
                ax.fill_between(grid, scale(lower), scale(upper), step=step, color=style["color"], alpha=0.18, lw=0)
        ax.set(xlabel=counts, ylabel=f"{statistic} {prepared.noun}")
        ax.ticklabel_format(axis="x", scilimits=(0, 4))
    legend(figure, {method: styles[method] for method in drawn})
    shown = "the median and middle half" if statistic == "median" else "the mean"
    return figure.headline(f"Best {prepared.noun} so far, as {shown} of the runs: {prepared.scope()}")


@in_house_colours
def boxplots(
    results: Results, *, column: str = "error", notch: bool = False, columns: int = 3, floor: float = 0.0
) -> Plot:
    """The spread of a column over the runs, per problem. Each method's marker stands at its median.

    Whiskers reach 1.5 times a box's drawn height. Runs that rank last lie on a line of their own, with their number.
    Errors of at most `floor` count as zero.

    Examples
    --------
    >>> from abclib import Study, benchmarks, report
    >>> results = Study(["gabc", "abc"], [benchmarks.get("sphere", 5)], runs=10, max_evals=2000).run(progress=False)
    >>> report.boxplots(results).for_page(3.4).save("spread")  # spread.png and spread.pdf
    """
    prepared = Prepared(results, column, floor)
    prepared.require_runs("A boxplot")
    styles = marked_styles(prepared.methods)
    longest = max((len(str(label)) for label in styles), default=0)
    slant: dict[str, Any] = {}
    widest_line = max((len(line) for label in styles for line in _on_two_lines(label).splitlines()), default=0)
    if widest_line * len(styles) > 32:
        slant = {"rotation": 35, "ha": "right", "rotation_mode": "anchor"}
    runs = prepared.runs.assign(shown=prepared.sign * prepared.runs.score)
    figure, problems = _problem_panels(runs, columns, size=(3.3, 2.4 + 0.035 * longest * bool(slant)))
    for ax, problem in problems:
        scale = ErrorAxis(ax, problem.shown, prepared.edge_labels())
        present = {method: styles[method] for method in problem.method.unique()}
        known = problem.assign(height=scale(problem.shown)).dropna(subset="shown")
        draw_boxes(ax, known.method.tolist(), known.height.to_numpy(), present, notch, **slant)
        for place, (method, style) in enumerate(present.items()):
            own, last = known[known.method == method], scale(prepared.sign * np.inf)
            # A box without height would show no colour.
            height = last if own.score.median() == np.inf else own.height.median()
            ax.scatter(place, height, s=16, c=style["color"], marker=style["marker"], zorder=4)
            if count := (own.score == np.inf).sum():
                beyond: Any = {"xytext": (0, 7 * prepared.sign), "textcoords": "offset points", "va": "center"}
                ax.annotate(f"{count}/{len(own)}", (place, float(last)), ha="center", fontsize=7, **beyond)
        ax.set_ylabel(literal(prepared.noun))
    return figure.headline(f"The spread of the runs' final {prepared.noun}: {prepared.scope()}")


def _on_two_lines(label: Any) -> str:
    return str(label).replace(" (", "\n(", 1)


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
        place = round(np.asarray(box.get_path().vertices)[:-1, 0].mean())
        box.set_facecolor((shades[place], 0.6))
    ax.set_xticks(range(len(styles)), [literal(m if slant else _on_two_lines(m)) for m in styles], **slant)
    ax.set(xlim=(-0.6, len(styles) - 0.4), ylim=limits if keep_limits else None)
    ax.grid(False, axis="x")


def _shared_hits(results: Results) -> pd.DataFrame:
    """Curves can be compared only over the same problems and precisions."""
    hits = checked_hits(results)
    if lacking := some(results.runs.method[~results.runs.method.isin(hits.method.unique())]):
        warn_of_unequal(f"Left out {lacking}, whose runs recorded no hits.")
    target = [hits.benchmark, hits.dim, np.log10(hits.precision.clip(lower=1e-300)).round(9)]
    is_shared = hits.groupby(target).method.transform("nunique") == hits.method.nunique()
    if not is_shared.any():
        raise ValueError("these methods share no problem and precision, so their curves cannot be compared")
    if not is_shared.all():
        rest = hits[~is_shared]
        targets = some(
            f"{name} to {precision:g}" for name, precision in zip(rest.benchmark, rest.precision, strict=True)
        )
        warn_of_unequal(f"Not every method has the targets {targets}. The curves use only those that all share.")
    return hits[is_shared]


@in_house_colours
def ecdf(results: Results | Mapping[str, Results], *, columns: int = 2, highlight: Sequence[str] | None = None) -> Plot:
    """The share of (run, precision) pairs reached, against evaluations per coordinate. A dict gives a panel each.

    A panel uses the problems and precisions that its methods share, each with the same weight. Only the methods
    in `highlight` are drawn in colour. By default those are all, or the best six among more than eight.

    Examples
    --------
    >>> from abclib import Study, benchmarks, report
    >>> study = Study(["gabc", "abc"], [benchmarks.get("sphere", 5)], 5, max_evals=2000, precisions=[1, 1e-2, 1e-4])
    >>> report.ecdf(study.run(progress=False)).save("targets")
    """
    groups = results if isinstance(results, Mapping) else {"": results}
    hits = {title: _shared_hits(group) for title, group in groups.items()}
    every = pd.concat(hits.values())
    share_missed = every.nfev.isna().groupby(every.method.to_numpy()).mean()
    methods = [method for group in groups.values() for method in group.runs.method.unique()]
    styles = curve_styles(methods, share_missed.sort_values(kind="stable").index, highlight or None)
    size = (10 / max(_checks.whole("columns", columns), 2), 3.6 if len(groups) <= columns else 2.8)
    figure, axes = panels(len(groups), columns, size=size)
    for ax, (title, group) in zip(axes, groups.items(), strict=True):
        longest = (group.runs.nfev / group.runs.dim.clip(lower=1)).max()
        grid = np.geomspace(1, max(longest, 2), 120)
        for method, own in hits[title].groupby("method", sort=False):
            weights = 1 / own.groupby(PROBLEM).run.transform("nunique").to_numpy()
            needed = (own.nfev / own.dim.clip(lower=1)).to_numpy()
            ax.plot(grid, [weights[needed <= spent].sum() / weights.sum() for spent in grid], **styles[method])
        ax.set(xscale="log", xlabel="evaluations / D", ylabel="share of targets reached", ylim=(0, None))
        ax.set_title(literal(title), fontsize=10)
    legend(figure, {method: styles[method] for method in every.method.unique()})
    return figure.headline("Targets reached as the evaluations go by")


globals()["__getattr__"] = forwarding(__name__)  # For pickles. Type checkers must not see it.
