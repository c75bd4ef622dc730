"""The compiled parts that every method is built from: the colony, its random numbers, its moves and its phases.

Start at `colony.py`, which holds the state of a run. Then follow one bee: `moves.py` draws her candidate,
`candidates.py` accepts or rejects it, and `evaluation.py` counts it. `phases.py` has the cycle around that.
`partition.py` and `backlog.py` serve ABC-ISP alone.
"""
