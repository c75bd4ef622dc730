"""What a paper's notebook needs. A cell says what is run and shown, and these know how.

An `Experiment` stores the runs and writes the outputs. `Printed` sets a paper's table beside our runs, and `outcomes`
tests a claim. `notebooks/your_own_paper.ipynb` shows them at work.

To read the code, follow a printed number: `published` reads it, `judging` pairs it with runs, `agreement` gives its
verdict, and `printed` makes the tables. `experiment` joins `stored_runs`, `protocol` and `outputs`.
"""

from typing import Any

from abclib import _FORWARDED, _forwarded
from abclib.replication.experiment import Experiment
from abclib.replication.explorer import explore
from abclib.replication.function_names import formulas
from abclib.replication.listing import source
from abclib.replication.on_file import read_findings
from abclib.replication.printed import Printed
from abclib.replication.slips import slip
from abclib.replication.win_counts import outcomes

__all__ = ["Experiment", "Printed", "explore", "formulas", "outcomes", "read_findings", "slip", "source"]
__all__ += _FORWARDED[__name__]


def __getattr__(name: str) -> Any:
    return _forwarded(__name__, name)
