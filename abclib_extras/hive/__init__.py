"""Hive, our own method: a portfolio of foragers on one budget.

Start at `recruitment.py`, which decides who forages next. The foragers are in `descent.py`, `hopper.py`, `swarm.py`
and `breeder.py`. They share the `nest`, and each sees the box through a `frame`.
"""

from abclib_extras.hive.method import Hive

__all__ = ["Hive"]
