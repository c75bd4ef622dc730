"""Basic ABC and the five papers in ordinary NumPy: to read, and to subclass.

Start with `abc.py`. Each paper's file then overrides only what that paper changes. `colony.py` has the bookkeeping
that they share. From the same seed, each class evaluates the very same points as its compiled twin, more slowly.

This folder needs no other part of abclib, and SciPy only for the result of `minimize`. Its files whose names begin
with an underscore are not needed for reading.
"""

from ._minimize import minimize
from .abc import ABC
from .abc_bee import ABCBEE
from .abc_isp import ABCISP, Box
from .dsabc import DSABC
from .eabc import EABC
from .iabc import IABC, orthogonal_array

__all__ = ["ABC", "ABCBEE", "ABCISP", "DSABC", "EABC", "IABC", "Box", "minimize", "orthogonal_array"]
