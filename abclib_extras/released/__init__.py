"""What only copies of earlier releases' notebooks call. It is frozen: users hold those copies, and they must still run.

`replication.py` and `claims.py` serve releases c156400 and c4303b6. `article.py`, `paper.py` and `papers` serve
3adcb02, whose notebooks kept their experiments in the package. Their findings and runs are in `data/released`.
"""

from abclib.replication.agreement import LABELS
from abclib.study.results import derived
from abclib_extras.released.agreement_plot import agreement_plot, tally
from abclib_extras.released.claims import ALL, ALMOST_ALL, MOST, TABLES, Claim, agreeing, early, renamed, tests, wins
from abclib_extras.released.overview import open_overview
from abclib_extras.released.papers import open_paper
from abclib_extras.released.replication import Replication
from abclib_extras.released.side_by_side import beside, judged

__all__ = [
    "ALL", "ALMOST_ALL", "LABELS", "MOST", "TABLES", "Claim", "Replication", "agreeing", "agreement_plot", "beside",
    "derived", "early", "judged", "open_overview", "open_paper", "renamed", "tally", "tests", "wins",
]  # fmt: skip
