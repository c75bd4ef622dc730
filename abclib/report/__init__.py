"""Tables, statistics and figures from a study's results.

Start at `prepare.py`, which readies the numbers for all the others. `statistics.py` tests methods on one problem,
`ranks.py` across problems, and `effect_sizes.py` says how large a difference is.
"""

from typing import TYPE_CHECKING

from abclib._old_paths import forwarding
from abclib.report.animation import animate
from abclib.report.bias import centre_bias
from abclib.report.effect_sizes import effects
from abclib.report.error_axis import ErrorAxis
from abclib.report.isp_partition import partition
from abclib.report.p_values import holm
from abclib.report.plots import boxplots, convergence, ecdf
from abclib.report.printed_tables.published import published
from abclib.report.rank_diagram import critical_difference
from abclib.report.ranks import friedman, ranks_by_budget, wilcoxon
from abclib.report.statistics import compare, expected_running_time
from abclib.report.style import colour, panels
from abclib.report.summaries import describe, summary
from abclib.report.table import Table

__all__ = [
    "Comparison",
    "ErrorAxis",
    "Replication",
    "Table",
    "animate",
    "beside",
    "boxplots",
    "centre_bias",
    "colour",
    "compare",
    "convergence",
    "critical_difference",
    "describe",
    "ecdf",
    "effects",
    "expected_running_time",
    "friedman",
    "holm",
    "panels",
    "partition",
    "published",
    "ranks_by_budget",
    "summary",
    "wilcoxon",
]  # fmt: skip

if TYPE_CHECKING:
    from abclib_extras.compare.comparison import Comparison
    from abclib_extras.released import Replication, beside
else:
    __getattr__ = forwarding(__name__)


def __dir__() -> list[str]:
    return __all__
