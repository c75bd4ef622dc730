"""The parameters that all notebooks have in common, and the files that they write to `output_dir`."""

import io
import json
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from abclib import _checks
from abclib._notebook_output import is_in_kernel
from abclib._output_folder import OutputFolder
from abclib.replication import on_file
from abclib.report.effects_table import Effects
from abclib.report.plotted import in_brief
from abclib.report.style import Plot, save_figure, set_headline
from abclib.report.table import Table, as_text, siblings, write_csv

COMMON = {"recompute": False, "workers": None, "output_dir": None, "scheduler": None}


def _as_json(value: Any) -> Any:
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    if isinstance(value, Effects):
        return on_file.effects_as_json(value)
    raise ValueError(f"a finding must be text, a number, or a list or dict of those, not a {type(value).__name__}")


@dataclass(frozen=True)
class Outputs:
    """Without a folder, nothing is written."""

    folder: Path | None

    @classmethod
    def of(cls, parameters: Mapping[str, Any]) -> Self:
        output_dir = parameters.get("output_dir")
        return cls(None if output_dir is None else _checks.path("output_dir", output_dir))

    def save(self, name: str, save: Callable[[Path], object]) -> None:
        """`save` writes the files of one output, given their path without an ending."""
        for note in OutputFolder(self.folder).save(name, save) if self.folder else ():
            print(f"In {self.folder}, {note}", file=sys.stderr)

    def table(self, name: str, table: Table, is_reduced: bool) -> None:
        def save(stem: Path) -> None:
            table.save(stem)
            if is_reduced:  # A CSV file has no caption, so it needs a mark of its own.
                marked, levels = table.frame.copy(), table.frame.columns.nlevels
                marked["protocol" if levels == 1 else ("protocol", *[""] * (levels - 1))] = "reduced"
                write_csv(siblings(stem, "csv")[0], replace(table, frame=marked).to_csv())

        self.save(name, save)

    def figure(self, name: str, figure: Figure, title: str, remark: str) -> Any:
        """Returns what a notebook should show."""
        set_headline(figure, title, remark)
        self.save(name, lambda stem: save_figure(figure, stem))
        if isinstance(figure, Plot) or not is_in_kernel():
            return figure
        if "matplotlib.pyplot" in sys.modules:  # Or pyplot would show it a second time.
            sys.modules["matplotlib.pyplot"].close(figure)
        return _Shown(figure)

    def findings(self, found: Mapping[str, Any]) -> None:
        text = json.dumps(found, indent=1, ensure_ascii=False, default=_as_json) + "\n"
        self.save("findings.json", lambda path: path.write_bytes(text.encode()))

    def printed_and_ours(self, by_table: Mapping[str, pd.DataFrame], is_reduced: bool) -> None:
        rows = pd.concat(dict(sorted(by_table.items())), names=["table", None]).droplevel(1)
        self.rows("printed_vs_ours.csv", rows, is_reduced)

    def rows(self, name: str, rows: pd.DataFrame, is_reduced: bool) -> None:
        """A file for other programs to read."""
        rows = rows.assign(protocol="reduced") if is_reduced else rows
        for column in rows.select_dtypes(exclude="number"):
            rows[column] = rows[column].map(as_text)
        text = rows.to_csv(float_format="%.12g", lineterminator="\n")
        self.save(name, lambda path: write_csv(path, text))


@dataclass(repr=False)
class _Shown:
    """Shows any Matplotlib `figure` as ours are shown, so that nbval checks its numbers too."""

    figure: Figure

    def __repr__(self) -> str:
        return in_brief(self.figure)

    def _repr_png_(self) -> bytes:
        self.figure.savefig(image := io.BytesIO(), format="png", bbox_inches="tight")
        return image.getvalue()
