"""The functions and the table of the notebook on basic ABC."""

from typing import Any

import pandas as pd

from abclib import benchmarks
from abclib.replication.printed import KEY, Printed
from abclib.report.animation import Animation
from abclib.report.printed_tables.published import published
from abclib.report.table import Table
from abclib.study import Results
from abclib_extras.released.article import Article
from abclib_extras.released.papers.naming import real_names

_TABLE = "karaboga_akay_table_21"
_PRINTED_RUNS = 50


class BasicAbcArticle(Article):
    """What `open_paper("abc", ...)` returns."""

    def problems(self, kind: str = "written") -> dict[str, Any]:
        """The chosen functions of Karaboga and Akay's Table 21."""
        dims = published(_TABLE).set_index("benchmark").dim.to_dict()
        return {
            name: benchmarks.get(name, dims[name])
            for name in self.choose("functions", self._parameter("functions"), dims)
        }

    def animation(self, name: str, film: Animation) -> Animation:
        """Write an animation as a GIF, and return it for display."""
        self._follow_parameters()
        self._outputs.save(name, film.save)
        return film

    def table_21(self, results: Results) -> Table:
        """Karaboga and Akay's counts of evaluations, beside ours."""
        recipes = {"Mean": ("nfev", "mean"), "SD": ("nfev", "std")}
        table = Printed(_TABLE, written=results, statistics=recipes, runs=_PRINTED_RUNS).table(columns=["statistic"])
        dims = results.runs.groupby("benchmark").dim.first()
        names = real_names({name: name for name in table.frame.index.unique(0)})
        rows = pd.MultiIndex.from_tuples([(real, dims[name]) for name, real in names.items()], names=["Function", "D"])
        table = table.relabelled(lambda frame: frame.set_axis(rows))
        caption = f"Table 21. Evaluations that ABC needs to come within 0.001 of the optimum. {KEY}"
        return self._show_table("table_21", table, caption, results)
