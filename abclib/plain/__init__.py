"""Basic ABC and the five papers in ordinary NumPy: to read, and to subclass.

Start with `abc.py`. Each paper's file then overrides only what that paper changes. `colony.py` has the bookkeeping
that they share. From the same seed, each class evaluates the very same points as its compiled twin, more slowly.
"""

from abclib.plain._minimize import minimize
from abclib.plain.abc import ABC
from abclib.plain.abc_bee import ABCBEE
from abclib.plain.abc_isp import ABCISP, Box
from abclib.plain.dsabc import DSABC
from abclib.plain.eabc import EABC
from abclib.plain.iabc import IABC, orthogonal_array

__all__ = ["ABC", "ABCBEE", "ABCISP", "DSABC", "EABC", "IABC", "Box", "minimize", "orthogonal_array"]
