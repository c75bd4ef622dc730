"""What a paper's notebook needs. A cell says what is run and shown, and these know how.

An `Experiment` stores the runs and writes the outputs. `Printed` sets a paper's table beside our runs, and `outcomes`
tests a claim. `notebooks/your_own_paper.ipynb` shows them at work.

To read the code, follow a printed number: `report.published` reads it, `judging` pairs it with runs, `agreement` gives
its verdict, and `printed` makes the tables. `experiment` joins `stored_runs`, `protocol` and `outputs`.
"""

from typing import TYPE_CHECKING

from abclib._old_paths import forwarding
from abclib.replication.experiment import Experiment
from abclib.replication.explorer import explore
from abclib.replication.function_names import formulas
from abclib.replication.listing import source
from abclib.replication.on_file import read_findings
from abclib.replication.printed import Printed
from abclib.replication.slips import slip
from abclib.replication.win_counts import outcomes

__all__ = ["Experiment", "Printed", "explore", "formulas", "outcomes", "read_findings", "slip", "source"]
# Only the notebooks of earlier releases call these.
__all__ += [
    "ALL", "ALMOST_ALL", "LABELS", "MOST", "TABLES", "Claim", "agreeing", "agreement_plot", "derived", "early",
    "judged", "open_overview", "open_paper", "renamed", "tally", "tests", "wins",
]  # fmt: skip

if TYPE_CHECKING:
    from abclib_extras.released import (
        ALL,
        ALMOST_ALL,
        LABELS,
        MOST,
        TABLES,
        Claim,
        agreeing,
        derived,
        early,
        judged,
        open_overview,
        open_paper,
        renamed,
        tally,
        tests,
        wins,
    )  # fmt: skip
    from abclib_extras.released.agreement_plot import agreement_plot
else:
    __getattr__ = forwarding(__name__)
