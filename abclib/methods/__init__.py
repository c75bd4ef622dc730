"""The compiled optimisers: basic ABC and the five papers, one file each, and their `rivals`.

Start with `abc.py`. Every other file holds only what its paper changes. `base.py` has the options that they share.
"""

from abclib.methods.abc import ABC
from abclib.methods.abc_bee import ABCBEE
from abclib.methods.dsabc import DSABC
from abclib.methods.eabc import EABC
from abclib.methods.iabc import IABC
from abclib.methods.rivals.abcg import ABCG
from abclib.methods.rivals.bsfabc import BSFABC
from abclib.methods.rivals.coabc import COABC
from abclib.methods.rivals.ga import GA
from abclib.methods.rivals.gabc import GABC
from abclib.methods.rivals.mabc import MABC
from abclib.methods.rivals.pso import PSO

__all__ = ["ABC", "ABCBEE", "ABCG", "BSFABC", "COABC", "DSABC", "EABC", "GA", "GABC", "IABC", "MABC", "PSO"]
