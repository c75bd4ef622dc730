"""Building blocks for your own ABC variant. `docs/variants.md` is their manual."""

from collections.abc import Callable
from typing import Any

import numba

from abclib.compiler.pipelines import KernelCompiler
from abclib.compiler.struct import Integers, Matrix, Struct, Vector
from abclib.engine.candidates import position, replace, settle, try_coordinate, try_point
from abclib.engine.colony import Colony, best_source, fitter, progress
from abclib.engine.moves import normal, partner, random_dimension, random_point, try_neighbour, uniform
from abclib.engine.phases import abandoned, next_cycle, onlookers, send_scout
from abclib.methods.base import BeeMethod

__all__ = [
    "BeeMethod", "Colony", "Integers", "Matrix", "Struct", "Vector", "abandoned", "best_source", "fitter", "kernel",
    "next_cycle", "normal", "onlookers", "partner", "position", "progress", "random_dimension", "random_point",
    "replace", "send_scout", "settle", "try_coordinate", "try_neighbour", "try_point", "uniform",
]  # fmt: skip


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a search, or a helper of one, with every index checked. Remove it to debug in plain Python."""
    return numba.jit(nopython=True, nogil=True, boundscheck=True, error_model="numpy", pipeline_class=KernelCompiler)(
        function
    )
