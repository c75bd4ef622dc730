"""A short digest of all that a figure plots. It is part of the figure's text, where nbval can compare it.

It takes in data and labels, and nothing that depends on the version of Matplotlib, such as its own ticks or the layout.
"""

import hashlib
import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from matplotlib.category import StrCategoryLocator
from matplotlib.collections import PathCollection, QuadMesh
from matplotlib.contour import ContourSet
from matplotlib.figure import Figure
from matplotlib.path import Path
from matplotlib.quiver import Quiver
from matplotlib.ticker import FixedLocator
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


def _of_collection(collection: Any) -> Iterator[Any]:
    if collection.get_array() is not None:
        yield collection.get_array()
    if isinstance(collection, PathCollection):
        yield collection.get_offsets()
        # One size or colour for all is style. Several are data.
        if len(sizes := collection.get_sizes()) > 1:
            yield sizes
        if collection.get_array() is None and len(colours := collection.get_facecolor()) > 1:
            yield np.unique(colours, axis=0, return_inverse=True)[1].ravel()
    elif isinstance(collection, QuadMesh):
        yield collection.get_coordinates()
    elif isinstance(collection, Quiver):
        yield from (collection.get_offsets(), collection.U, collection.V)
    elif not isinstance(collection, ContourSet):  # Its lines are interpolated, by a library that changes.
        yield from map(_corners, collection.get_paths())


def _of_axes(ax: Any) -> Iterator[Any]:
    yield from (*map(ax.get_title, ("left", "center", "right")), ax.get_xlabel(), ax.get_ylabel())
    for axis in (ax.xaxis, ax.yaxis):
        if isinstance(axis.get_major_locator(), FixedLocator | StrCategoryLocator):  # Such as the methods' names.
            yield from axis.get_major_formatter().format_ticks(axis.get_majorticklocs())
    for text in ax.texts:
        yield from (text.get_text(), getattr(text, "xy", text.get_unitless_position()))
    yield from (getattr(line, "get_data_3d", line.get_xydata)() for line in ax.lines)
    yield from (part for image in ax.images for part in (image.get_array(), image.get_extent()))
    yield from (_corners(patch.get_patch_transform().transform_path(patch.get_path())) for patch in ax.patches)
    if ax.name != "3d":  # There they hold a projection.
        yield from (part for collection in ax.collections for part in _of_collection(collection))
    yield from (part for inset in ax.child_axes for part in _of_axes(inset))


def in_brief(figure: Figure) -> str:
    axes = [ax for ax in figure.axes if ax.get_label() != "<colorbar>"]
    legends = filter(None, [*figure.legends, *(ax.get_legend() for ax in axes)])
    texts = [*figure.texts, *(text for legend in legends for text in (legend.get_title(), *legend.get_texts()))]
    parts = [*(text.get_text() for text in texts), *(part for ax in axes for part in _of_axes(ax))]
    return f"<Figure, with data {digest(parts)}>"
