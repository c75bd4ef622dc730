"""A short digest of all that a figure plots. It is part of the figure's text, where nbval can compare it.

It takes in data and labels, and nothing that depends on the version of Matplotlib, such as ticks, layout or style.
"""

import hashlib
import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection, QuadMesh
from matplotlib.contour import ContourSet
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.path import Path
from numpy.typing import ArrayLike

_BITS = 22  # Between six and seven digits. The last bits of a logarithm differ between processors.


def _rounded(numbers: ArrayLike) -> bytes:
    values = np.ma.filled(np.ma.asarray(numbers, np.float64), np.nan)
    # The factor keeps round numbers, which are common, from lying on the edge between two roundings.
    mantissa, exponent = np.frexp(values * (math.pi / 4))
    rounded = np.ldexp(np.round(mantissa * 2**_BITS), exponent - _BITS) + 0.0
    return np.where(np.isnan(rounded), np.nan, rounded).astype("<f8").tobytes()


def digest(parts: Iterable[ArrayLike | str]) -> str:
    found = hashlib.sha256()
    for part in parts:
        if encoded := part.encode(errors="replace") if isinstance(part, str) else _rounded(part):
            found.update(len(encoded).to_bytes(8) + encoded)
    return found.hexdigest()[:8]


def _corners(path: Any) -> ArrayLike:
    """Each once and in sorted order, since the way round an outline is Matplotlib's choice."""
    vertices = path.vertices if path.codes is None else path.vertices[path.codes != Path.CLOSEPOLY]
    return np.unique(np.frombuffer(_rounded(vertices), "<f8").reshape(-1, 2), axis=0)


def _of_axes(ax: Axes) -> Iterator[Any]:
    yield from (ax.get_title(), ax.get_xlabel(), ax.get_ylabel(), *(text.get_text() for text in ax.texts))
    yield from (line.get_xydata() for line in ax.lines)
    yield from (image.get_array() for image in ax.images)
    for patch in ax.patches:
        yield patch.get_bbox().get_points() if isinstance(patch, Rectangle) else _corners(patch.get_path())
    for collection in ax.collections:
        if isinstance(collection, ContourSet):  # Its lines are interpolated, by a library that changes.
            continue
        if collection.get_array() is not None:
            yield collection.get_array()
        if isinstance(collection, PathCollection):
            yield collection.get_offsets()
        elif not isinstance(collection, QuadMesh):
            yield from map(_corners, collection.get_paths())


def in_brief(figure: Figure) -> str:
    axes = [ax for ax in figure.axes if ax.get_label() != "<colorbar>"]
    legends = filter(None, [*figure.legends, *(ax.get_legend() for ax in axes)])
    labels = [figure.get_suptitle(), *(text.get_text() for legend in legends for text in legend.get_texts())]
    return f"<Figure, with data {digest([*labels, *(part for ax in axes for part in _of_axes(ax))])}>"
