"""`abclib.compiled`: rewrites the steps of a plain class as functions, and hands those to Numba.

Start at `method.py`, which also holds the result to the class's own run in Python. `program.py` gathers and compiles
the functions, and each passes through `simplify.py` and then `rewrite.py`, which builds on `names.py` and
`sources.py`. What they call is in `steps.py`, for the colony's bookkeeping, and in `idioms.py`, for the Python that
Numba lacks. `state.py` carries the object's attributes across.
"""

from abclib.translation.method import compiled

__all__ = ["compiled"]
