"""A run's own random numbers: the SFC64 generator, small enough to inline."""

import math
from typing import Any

import numpy as np

from abclib.compiler.elementary import log
from abclib.compiler.jit import inline, kernel
from abclib.compiler.struct import Struct, Unsigned, Vector


class Stream(Struct):
    a: Unsigned
    b: Unsigned
    c: Unsigned
    counter: Unsigned


def seeded(seed: Any) -> Stream:
    """The stream of `numpy.random.SFC64(seed)`, which NumPy promises never to change."""
    a, b, c, counter = np.random.SFC64(seed).state["state"]["state"]
    return Stream(a=a, b=b, c=c, counter=counter)


@inline
def _next_bits(stream: Stream) -> np.uint64:
    b, c = stream.b, stream.c
    bits = stream.a + b + stream.counter
    stream.counter += np.uint64(1)
    stream.a = b ^ (b >> np.uint64(11))
    stream.b = c + (c << np.uint64(3))
    stream.c = ((c << np.uint64(24)) | (c >> np.uint64(40))) + bits
    return bits


@kernel
def raw_bits(stream: Stream) -> np.uint64:
    """The next 64 bits, for a method in plain Python that must share the stream with a noisy objective."""
    return _next_bits(stream)


@inline
def unit(stream: Stream) -> float:
    """Uniform on [0, 1)."""
    return float(np.int64(_next_bits(stream) >> np.uint64(11))) * 2.0**-53


@inline
def below(stream: Stream, count: int) -> int:
    """Uniform on 0, ..., count - 1, to within count / 2^32."""
    return int(np.int64((_next_bits(stream) >> np.uint64(32)) * np.uint64(count) >> np.uint64(32)))


@kernel
def gaussian(stream: Stream) -> float:
    """Standard normal, by Marsaglia's polar method."""
    while True:
        u = 2.0 * unit(stream) - 1.0
        v = 2.0 * unit(stream) - 1.0
        radius = u * u + v * v
        if 0.0 < radius < 1.0:
            return u * math.sqrt(-2.0 * log(radius) / radius)


@kernel
def units(stream: Stream, count: int) -> Vector:
    draws = np.empty(count)
    for k in range(count):
        draws[k] = unit(stream)
    return draws


def generator(stream: Stream) -> np.random.Generator:
    """A NumPy generator for a user's code, seeded from the stream."""
    return np.random.default_rng((units(stream, 4) * 2.0**53).astype(np.uint64))
