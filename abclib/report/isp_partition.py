"""A picture of ISP's partition."""

import numpy as np
from matplotlib.patches import Rectangle

from abclib.benchmarks.base import Benchmark
from abclib.engine.partition import leaves, log_volume
from abclib.methods import ABC
from abclib.optimize.problem import Problem, Stops
from abclib.optimize.run import Run
from abclib.plain._checks import seed_words
from abclib.report.style import Plot, colour, in_house_colours, panels

_MOST_CYCLES = 200


def _rival_choices(run: Run) -> tuple[int, int]:
    """The most tried and the densest of the exhausted sources."""
    colony = run.colony
    exhausted = np.flatnonzero(colony.trials > colony.limit).tolist() or [0]
    densest = min(exhausted, key=lambda i: log_volume(colony, colony.tree, i))
    return max(exhausted, key=colony.trials.__getitem__), densest


@in_house_colours
def partition(benchmark: Benchmark, *, sources: int = 10, limit: int = 5, seed: int = 0) -> Plot:
    """Run ABC-ISP on a 2-D function until the two scout rules would choose differently, and draw its partition."""
    if benchmark.dim != 2:
        raise ValueError(f"a partition can be drawn in 2 dimensions, not {benchmark.dim}")
    benchmark._refuse_restrictions("this picture")
    method = ABC(sources=sources, limit=limit, scout="isp")
    run = Run(Problem(benchmark, benchmark.bounds), method, Stops(max_cycles=_MOST_CYCLES), seed_words(seed))
    run.on_cycle = lambda run: "The rules differ." if len(set(_rival_choices(run))) == 2 else None
    run.execute()

    colony, boxes = run.colony, list(leaves(run.colony))
    figure, [ax] = panels(size=(8.2, 4.6))
    for box in boxes:
        ax.add_patch(Rectangle(tuple(box.lower), *(box.upper - box.lower), fill=False, color="0.6", linewidth=0.6))
    ax.plot(*np.transpose([box.point for box in boxes]), ".", color="0.55", markersize=4, label="earlier sources")
    ax.plot(*colony.x.T, "o", color="black", markersize=4, label="current sources")
    most_tried, densest = _rival_choices(run)
    choices = [(most_tried, "most trials", "ABC", "s"), (densest, "smallest box (ISP)", "ABC-ISP", "D")]
    for i, rule, name, marker in choices if most_tried != densest else []:
        box = next(box for box in boxes if np.array_equal(box.point, colony.x[i]))
        ax.add_patch(Rectangle(tuple(box.lower), *(box.upper - box.lower), color=colour(name), alpha=0.35))
        label = f"exhausted, {rule}: {colony.trials[i]} trials,\n{np.exp(box.log_volume):.2%} of the area"
        ax.plot(*colony.x[i], marker, color=colour(name), markersize=8, markeredgecolor="white", label=label)
    ax.set(xlim=benchmark.bounds[0], ylim=benchmark.bounds[1], xlabel="$x_1$", ylabel="$x_2$", aspect="equal")
    ax.set_title(f"{len(boxes)} leaves after {colony.nit} cycles", fontsize=10)
    ax.grid(False)
    figure.legend(loc="outside right center", frameon=False, fontsize=9)
    return figure.headline("ISP's partition of a real run, when the two scout rules first choose differently")
