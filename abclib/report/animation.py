"""A colony on a function of two coordinates, cycle by cycle."""

import io
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.backends.backend_agg import FigureCanvasAgg
from PIL import Image

from abclib import _checks
from abclib._files import write_atomically
from abclib.benchmarks.base import Benchmark
from abclib.plain._checks import seed_words
from abclib.report.error_axis import ErrorAxis
from abclib.report.plotted import digest
from abclib.report.recording import Moment, record_run
from abclib.report.style import Plot, in_house_colours, legend, literal, panels
from abclib.report.table import siblings
from abclib.study.study import as_colony

_GRID = 101
_DPI = 100
_FRAME_MS, _LAST_FRAME_MS = 300, 2000
_MOST_CYCLES = 500
_UNCHANGED = 255  # The palette's last entry is see-through, for pixels that stay as in the frame before.
_MARKS: dict[str, dict[str, Any]] = {
    "tried in this cycle": {"marker": ".", "markersize": 3, "color": "0.15"},
    "food sources": {
        "marker": "o",
        "markersize": 6,
        "color": "#E69F00",
        "markeredgecolor": "black",
        "markeredgewidth": 0.6,
    },
    "scout": {"marker": "D", "markersize": 9, "color": "#CC79A7", "markeredgecolor": "black"},
    "best so far": {
        "marker": "*",
        "markersize": 13,
        "color": "#D55E00",
        "markeredgecolor": "white",
        "markeredgewidth": 0.6,
    },
}


class Animation:
    """What `animate` returns. It plays in a notebook, and `save` writes it as a GIF."""

    def __init__(self, moments: list[Moment], benchmark: Benchmark, title: str) -> None:
        self._moments, self._benchmark, self._title = moments, benchmark, title

    def __len__(self) -> int:
        return len(self._moments)

    def __repr__(self) -> str:
        data = digest(part for moment in self._moments for part in moment)
        return f"<Animation: {self._title}, with data {data}>"

    @cached_property
    def _landscape(self) -> tuple[Any, Any, Any]:
        """A grid and its heights. These are ranks, so that every function shows its shape, however steep."""
        across, up = np.meshgrid(*(np.linspace(low, high, _GRID) for low, high in self._benchmark.bounds))
        values = self._benchmark._for_run([0])(np.column_stack([across.ravel(), up.ravel()]))
        return across, up, np.searchsorted(np.sort(values), values).reshape(across.shape)

    @in_house_colours
    def _stage(self) -> tuple[Plot, Any]:
        """The figure, and a function that sets its moving parts to a cycle and returns them."""
        figure, (field, progress) = panels(2, size=(3.9, 3.1))
        shades = colormaps["Blues"](np.linspace(0.65, 0, 10))  # Light enough for the marks to stand out.
        field.contourf(*self._landscape, levels=np.linspace(0, _GRID**2, len(shades) + 1), colors=shades)
        (left, right), (bottom, top) = self._benchmark.bounds
        field.set(xlabel="$x_1$", ylabel="$x_2$", xlim=(left, right), ylim=(bottom, top))
        field.grid(False)
        marks = [field.plot([], [], linestyle="none", clip_on=False, **style)[0] for style in _MARKS.values()]
        for mark in marks:
            mark.set_in_layout(False)
        counter = field.set_title("cycle", fontsize=10)

        optimum = self._benchmark.optimum
        errors = np.array([moment.best_f for moment in self._moments]) - (optimum or 0.0)
        heights = ErrorAxis(progress, errors)(errors)
        progress.plot(heights, color="0.85", drawstyle="steps-post")
        [curve] = progress.plot([], [], color=_MARKS["best so far"]["color"], linewidth=1.8, drawstyle="steps-post")
        [scouts] = progress.plot([], [], linestyle="none", **_MARKS["scout"])
        scouts.set_markersize(5)
        progress.set(xlabel="cycle", ylabel="best value so far" if optimum is None else "best error so far")
        progress.locator_params(axis="x", integer=True)
        legend(figure, {name: style | {"linestyle": "none"} for name, style in _MARKS.items()})
        figure.headline(f"{self._title}. Darker is lower")

        def set_cycle(cycle: int) -> list[Any]:
            now = self._moments[cycle]
            for mark, points in zip(marks, (now.tried, now.sources, now.scouted, now.best_x[None]), strict=True):
                mark.set_data(*points.T)
            curve.set_data(np.arange(cycle + 1), heights[: cycle + 1])
            with_scout = [k for k in range(cycle + 1) if len(self._moments[k].scouted)]
            scouts.set_data(with_scout, heights[with_scout])
            counter.set_text(literal(f"cycle {cycle}: {len(now.sources)} sources, {now.nfev} evaluations"))
            return [*marks, curve, scouts, counter]

        return figure, set_cycle

    def frame(self, cycle: int) -> Plot:
        """The picture at the end of one cycle. Cycle 0 is the start."""
        figure, set_cycle = self._stage()
        set_cycle(_checks.whole("cycle", cycle, 0, len(self) - 1))
        return figure

    @cached_property
    def _images(self) -> list[Image.Image]:
        """Every frame, in one palette. All that stands still is drawn only once."""
        figure, set_cycle = self._stage()
        figure.set_dpi(_DPI)
        canvas: Any = FigureCanvasAgg(figure)
        for part in set_cycle(len(self) - 1):
            part.set_animated(True)
        canvas.draw()
        background, images = canvas.copy_from_bbox(figure.bbox), []
        for cycle in range(len(self)):
            canvas.restore_region(background)
            for part in set_cycle(cycle):
                figure.draw_artist(part)
            images.append(Image.fromarray(np.array(canvas.buffer_rgba())).convert("RGB"))
        samples = Image.fromarray(np.vstack([np.array(images[k]) for k in (0, len(self) // 2, -1)]))
        palette = samples.quantize(_UNCHANGED, Image.Quantize.FASTOCTREE)
        return [image.quantize(palette=palette, dither=Image.Dither.NONE) for image in images]

    def _encoded(self, kind: str, **options: Any) -> bytes:
        """Each frame after the first holds only the pixels that change, which makes the file many times smaller."""
        colours = (self._images[0].getpalette() or [])[: 3 * _UNCHANGED]
        colours += [0] * (3 * 256 - len(colours))
        pixels, frames = [np.array(image) for image in self._images], []
        for before, now in zip([None, *pixels], pixels, strict=False):
            frames.append(Image.fromarray(np.where(now == before, np.uint8(_UNCHANGED), now)))
            frames[-1].putpalette(colours)
        durations = [_FRAME_MS] * (len(frames) - 1) + [_LAST_FRAME_MS]
        file = io.BytesIO()
        frames[0].save(
            file,
            kind,
            save_all=True,
            append_images=frames[1:],
            duration=durations,
            loop=0,
            transparency=_UNCHANGED,
            **options,
        )
        return file.getvalue()

    def save(self, stem: str | Path) -> None:
        """Write `stem`.gif."""
        write_atomically(siblings(stem, "gif")[0], self._encoded("GIF", disposal=1, optimize=False), durable=False)

    def _repr_png_(self) -> bytes:
        # An animated PNG plays wherever a picture shows, GitHub included, and nbval knows not to compare it.
        return self._encoded("PNG", disposal=0, blend=1)


def animate(method: Any, benchmark: Benchmark, *, cycles: int = 40, seed: int = 0) -> Animation:
    """Show a method's sources on a 2-D function's contours, cycle by cycle, beside its convergence curve.

    `method` is a name in `abclib.METHODS`, a method object, or a class from `abclib.plain`. A scout is marked
    where she lands. For a method that is no bee colony, the "sources" are the points that it keeps.
    """
    if not isinstance(benchmark, Benchmark):
        raise ValueError(f"{benchmark!r} is no benchmark: use benchmarks.get(name, 2) or benchmarks.custom")
    if benchmark.dim != 2:
        raise ValueError(f"an animation needs a function of 2 coordinates, and {benchmark.name} has {benchmark.dim}")
    if (benchmark.bounds[:, 0] == benchmark.bounds[:, 1]).any():
        raise ValueError(f"an animation needs room in both coordinates, and {benchmark.name} has equal bounds")
    benchmark._refuse_restrictions("an animation")
    benchmark = benchmark._for_run(seed_words(_checks.whole("seed", seed, 0))) if benchmark._moves else benchmark
    chosen = as_colony(method)
    moments = record_run(
        chosen, benchmark, _checks.whole("cycles", cycles, 1, _MOST_CYCLES), _checks.whole("seed", seed, 0)
    )
    if not moments or not all(moment.best_f > -np.inf for moment in moments):
        raise ValueError(f"{benchmark.name} returned -inf, which ends a run and leaves no curve to draw")
    return Animation(moments, benchmark, f"{_name(method, chosen)} on {benchmark.name}")


def _name(given: Any, method: Any) -> str:
    kind = type(getattr(method, "bees", method)).__name__
    name = given.upper() if isinstance(given, str) else kind + "-ISP" * (getattr(method, "scout", "") == "isp")
    return name + {"ABCG": " (a reconstruction)", "PSEA": " (a fitted reconstruction)"}.get(kind, "")
