"""The five papers' findings side by side, for the overview notebook and the README."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from abclib import _checks
from abclib.replication.agreement import DIFFERS, NOISY, REPRODUCED, VERDICTS
from abclib.report.style import Plot, in_house_colours, legend, panels
from abclib.report.table import Table
from abclib_extras.released import findings
from abclib_extras.released.replication import Replication

_VERDICT_STYLES: dict[str, dict[str, Any]] = {
    REPRODUCED: {"color": "#0072B2", "marker": "o"},
    NOISY: {"color": "#E69F00", "marker": "^"},
    DIFFERS: {"color": "#D55E00", "marker": "X"},
}
_OUTCOME_COLOURS = {"wins": "#009E73", "ties": "#CCCCCC", "losses": "#882255"}
_CELLS = {"as written": "cells as written", "recovered": "cells"}
_WIDEST = 1000


class Overview:
    """What `open_overview` returns."""

    def __init__(self, output_dir: str | None) -> None:
        beside = None if output_dir is None else _checks.path("output_dir", output_dir).parent
        self._found = {title: findings.current(name, beside) for name, title in findings.PAPERS.items()}
        unaltered = all(found["default"] for found in self._found.values())
        self._files = Replication("overview", default_protocol=unaltered, output_dir=output_dir)

    def _rows(self) -> pd.DataFrame:
        rows = {
            title: {
                "Its idea": found["idea"],
                "Means reproduced as written": "{written} of {printed}".format(**found["means"]),
                "With recovered settings": "{recovered} of {printed}".format(**found["means"]),
                "At equal cost": found["at equal cost"],
            }
            for title, found in self._found.items()
        }
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("Paper")

    def table(self) -> Table:
        """A row per paper: its idea, the means that we reproduce, and what holds at equal cost."""
        total = pd.DataFrame([found["means"] for found in self._found.values()]).sum()
        caption = (
            "Of {printed} printed means we reproduce {written} as written, and {recovered} with recovered settings."
        )
        return self._files.table("findings", self._rows(), caption.format(**total))

    def as_markdown(self) -> str:
        """The same table for the README."""
        rows = self._rows()
        links = [f"[{title}](notebooks/{name}.ipynb)" for name, title in findings.PAPERS.items()]
        lines = [
            ["Paper", *rows.columns],
            ["---"] * 5,
            *([link, *row] for link, row in zip(links, rows.to_numpy(), strict=True)),
        ]
        return "\n".join(f"| {' | '.join(line)} |" for line in lines)

    @in_house_colours
    def figure(self) -> Plot:
        """The counts of the table, as bars."""
        figure, (means, fair) = panels(2, size=(4.9, 3.0))
        for place, found in enumerate(self._found.values()):
            printed = max(found["means"]["printed"], 1)
            for offset, settings, shade in ((-0.19, "written", "#56B4E9"), (0.19, "recovered", "#0072B2")):
                count = found["means"][settings]
                label = {"written": "as written", "recovered": "with recovered settings"}[settings]
                bars = means.barh(
                    place + offset, 100 * count / printed, 0.36, color=shade, label=None if place else label
                )
                means.bar_label(bars, [f"{count} of {found['means']['printed']}"], padding=3, fontsize=8)
            left = 0.0
            for count, (outcome, shade) in zip(found["fair test"], _OUTCOME_COLOURS.items(), strict=True):
                share = 100 * count / max(sum(found["fair test"]), 1)
                bars = fair.barh(place, share, 0.6, left=left, color=shade, label=None if place else outcome)
                ink = "black" if outcome == "ties" else "white"
                fair.bar_label(bars, [str(count or "")], label_type="center", fontsize=8, color=ink)
                left += share
        self._label_bars(means, "Do we get the printed numbers?", "% of the printed means that we reproduce", 112)
        self._label_bars(fair, "Is the method better at equal cost?", "% of its comparisons with its rivals", 100)
        return self._files.figure("agreement", figure, "Five bee-colony papers, run again")

    def _label_bars(self, ax: Axes, title: str, quantity: str, reach: float) -> None:
        ax.set_yticks(range(len(self._found)), list(self._found), fontsize=9)
        ax.set(xlabel=quantity, xlim=(0, reach), ylim=(len(self._found) - 0.45, -0.55))
        ax.set_title(title, fontsize=10)
        ax.grid(False)
        ax.legend(loc="upper center", bbox_to_anchor=(0.5, -0.17), ncols=3, frameon=False, fontsize=9)

    def ratios(self) -> Plot:
        """Every printed mean as a point, placed by the ratio of ours to it."""
        figure, [ax] = panels(size=(9, 4))
        rows = [(title, settings) for title in self._found for settings in _CELLS]
        for place, (title, settings) in enumerate(rows):
            cells = findings.cells_of(self._found[title], _CELLS[settings])
            ratios = (cells.error / cells.theirs).where(cells.error != cells.theirs, 1.0).clip(1 / _WIDEST, _WIDEST)
            heights = place + np.linspace(-0.3, 0.3, len(cells))  # Spread out, in the order of the printed table.
            for verdict, style in _VERDICT_STYLES.items():
                own = cells.agreement.map(VERDICTS) == verdict
                ax.plot(ratios[own], heights[own], linestyle="none", markersize=3.5, alpha=0.85, **style)
        for place in range(2, len(rows), 2):
            ax.axhline(place - 0.5, color="0.7", linewidth=0.6)
        ax.axvspan(0.5, 2, color="0.92", zorder=0)
        ax.set(xscale="log", xlabel="ours / printed (grey: within a factor of 2)", ylim=(len(rows) - 0.5, -0.5))
        ax.set_xticks([10.0**k for k in range(-3, 4)], ["≤ 0.001", "0.01", "0.1", "1", "10", "100", "≥ 1000"])
        ax.set_yticks(range(len(rows)), [", ".join(row) for row in rows])
        ax.minorticks_off()
        ax.grid(False, axis="y")
        legend(figure, {verdict: style | {"linestyle": "none"} for verdict, style in _VERDICT_STYLES.items()})
        return self._files.figure("ratios", figure, "Each printed mean against ours: errors, or for DSABC evaluations")


def open_overview(output_dir: str | Path | None = None) -> Overview:
    """The five papers' findings: those recomputed into folders beside `output_dir`, or else those that ship."""
    return Overview(None if output_dir is None else str(output_dir))
