"""`abclib.compiled`: rewrites the steps of a plain class as functions, and hands those to Numba.

Start at `method.py`, which also holds the result to the class's own run in Python. `program.py` gathers and compiles
the functions, and `rewrite.py` makes each one, with `sources.py` and `calls.py`. What they call is in `steps.py`, for
the colony's bookkeeping, and in `idioms.py`, for the Python that Numba lacks. `state.py` carries the object's
attributes across.
"""

from abclib.translation.method import compiled

__all__ = ["compiled"]
