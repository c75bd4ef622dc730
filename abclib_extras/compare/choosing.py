"""Obeys `where`, which chooses rows by their labels."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from abclib_extras.compare import words
from abclib_extras.compare.grid import SECTION, Grid
from abclib_extras.compare.reading import Reading

# These choose among the runs even where no column has such a heading.
OF_ANY_RUN = {"method": "method", "function": "function", "benchmark": "function", "dim": "dim"}


def _comparable(label: Any) -> Any:
    """200, "200" and "2e2" are the same."""
    try:
        return float(str(label).replace(",", "."))
    except ValueError:
        return words.text(str(label))


def fitting(labels: Iterable[Any], wanted: list[Any], name: str, reading: Reading) -> list[Any]:
    """Those of `labels` that are `wanted`. All are remembered, to tell the caller if a wanted one is nowhere."""
    labels = list(labels)
    reading.labels_seen.setdefault(name, []).extend(map(str, labels))
    return [label for label in labels if any(is_same(label, other, name) for other in wanted)]


def is_same(label: Any, wanted: Any, name: str) -> bool:
    if words.role_of(name) == "function" and words.function_label(str(label)) == words.function_label(str(wanted)):
        return True
    return str(label) == str(wanted) or _comparable(label) == _comparable(wanted)


def chosen_rows(grid: Grid, reading: Reading) -> Grid | None:
    """None if no row of this table is wanted."""
    is_wanted = np.ones(len(grid.cells), bool)
    for name, wanted in reading.where.items():
        if grid.find(name) is None and name in (*OF_ANY_RUN, SECTION):
            continue
        labels = grid.labels(grid.column(name))
        is_wanted &= labels.isin(fitting(labels.categories, wanted, name, reading))
    if is_wanted.all():
        return grid
    if not is_wanted.any():
        return None
    chosen = grid.only(is_wanted)
    for c in range(len(grid.header)):  # A blank label means the one above, which may not be among the chosen rows.
        if (not grid.numeric[c] or words.role_of(grid.header[c]) in ("function", "dim", "run")) and "" in grid.cells[
            :, c
        ]:
            chosen.cells[:, c] = np.asarray(grid.labels(c))[is_wanted]
    return chosen
