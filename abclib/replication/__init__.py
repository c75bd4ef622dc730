"""What only the notebooks need: printed tables, the rules that judge them, and checks of stored runs.

Start with `article.py`, which has the steps of a paper's notebook. Each file in `papers` adds one paper's functions,
tables and figures. Public are `open_paper`, `open_overview`, `explore` and `source`. The other names here are kept
for notebooks copied from an earlier release.
"""

from abclib.replication.agreement import LABELS, judged, tally
from abclib.replication.agreement_plot import agreement_plot
from abclib.replication.claims import ALL, ALMOST_ALL, MOST, TABLES, Claim, agreeing, early, renamed, wins
from abclib.replication.explorer import explore
from abclib.replication.listing import source
from abclib.replication.outcomes import derived, tests
from abclib.replication.overview import open_overview
from abclib.replication.papers import open_paper

__all__ = ["explore", "open_overview", "open_paper", "source"]
_RELEASED_EARLIER = (
    ALL, ALMOST_ALL, LABELS, MOST, TABLES, Claim, agreeing, agreement_plot, derived, early, judged, renamed, tally,
    tests, wins,
)  # fmt: skip
