"""All that leans on Numba's internals. Nothing here knows of bees.

Start at `jit.py`, whose decorators mark a function for compiling, and `struct.py`, whose records hold a run's state.
`calls.py` lets one kernel call another by its address. `elementary.py` and `vector_loops.py` hold arithmetic that
gives the same bits on every processor.
"""
