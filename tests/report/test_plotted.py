"""A figure's text, which is all that nbval compares of it, follows what it plots and nothing else."""

import matplotlib
import numpy as np
import pytest

from abclib import benchmarks, report

VALUES = np.array([1.0, 2.5, 4.0, 3.0])
DRAWINGS = {
    "line": lambda ax, y: ax.plot(y),
    "band": lambda ax, y: ax.fill_between(range(4), 0, y),
    "bars": lambda ax, y: ax.bar(range(4), y),
    "dots": lambda ax, y: ax.scatter(range(4), y),
    "coloured dots": lambda ax, y: ax.scatter(range(4), range(4), c=y),
    "box": lambda ax, y: ax.boxplot(y, patch_artist=True),
    "error bars": lambda ax, y: ax.errorbar(range(4), [9] * 4, y),
    "image": lambda ax, y: ax.figure.colorbar(ax.imshow([y])),
    "mesh": lambda ax, y: ax.pcolormesh([y]),
    "categories": lambda ax, y: ax.bar([f"limit {value:.4f}" for value in y], 1),
    "tick labels": lambda ax, y: ax.boxplot([[1], [2]], tick_labels=[f"{y[1]:.4f}", "B"]),
    "sizes": lambda ax, y: ax.scatter(range(4), range(4), s=y),
    "arrows": lambda ax, y: ax.quiver(range(4), range(4), y, y),
    "inset": lambda ax, y: ax.inset_axes((0, 0, 0.5, 0.5)).plot(y),
    "annotation": lambda ax, y: ax.annotate("best", (1, y[1])),
    "text": lambda ax, y: ax.text(0, 0, f"{y[1]:.4f}"),
}


def text_of(draw, values):
    figure, [ax] = report.panels()
    draw(ax, values)
    return repr(figure)


@pytest.mark.parametrize("draw", DRAWINGS.values(), ids=DRAWINGS)
def test_one_changed_number_shows_and_rounding_and_style_do_not(draw):
    with matplotlib.rc_context({"lines.linewidth": 5, "font.size": 20, "figure.dpi": 50}):
        restyled = text_of(draw, VALUES * (1 + 2e-16))
    assert text_of(draw, VALUES) == restyled != text_of(draw, VALUES + np.array([0, 1e-4, 0, 0]))


def test_drawing_a_figure_changes_nothing():
    figure, [ax] = report.panels()
    for draw in DRAWINGS.values():
        draw(ax, VALUES)
    before = repr(figure)
    figure._repr_png_()
    assert repr(figure) == before


def test_an_animation_follows_its_run():
    films = [report.animate("abc", benchmarks.get("sphere", 2), cycles=2, seed=seed) for seed in (0, 0, 1)]
    assert repr(films[0]) == repr(films[1]) != repr(films[2])
