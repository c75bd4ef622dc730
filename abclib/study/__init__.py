"""Many seeded runs, their store and their executors.

Start at `study.py`. A `Study` is a list of cells (`cell.py`), each one method on one benchmark. `completion.py` loads
their runs from a store (`store.py`) and has the others computed (`execution.py`, `one_run.py`). Each run leaves a row
(`rows.py`), and `Results` shows the rows as data frames.
"""

from abclib.study.completion import RunError
from abclib.study.results import Results
from abclib.study.study import Study

__all__ = ["Results", "RunError", "Study"]
