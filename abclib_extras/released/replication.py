"""`report.Replication`, through which the first two releases' notebooks get their runs and write their files."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import Any, Self

import pandas as pd

from abclib import _checks
from abclib._files import BUNDLE
from abclib.benchmarks.base import Benchmark
from abclib.replication import protocol
from abclib.replication.cec_fallback import CecFallback
from abclib.replication.experiment import Experiment
from abclib.replication.outputs import COMMON, Outputs
from abclib.replication.stored_runs import Ledger, StoredRuns
from abclib.report.style import Plot
from abclib.report.table import Table
from abclib.study import Results, Study
from abclib.study.study import plan_of
from abclib_extras.released import claims as rules

DATA = BUNDLE / "data" / "released"
REDUCED = "Reduced or altered run: not the default protocol."
REDUCED_FIGURE = "(reduced or altered run)"


@cache
def default_parameters(name: str) -> dict[str, Any]:
    return json.loads((DATA / "protocols.json").read_text(encoding="utf-8"))[name]


def changed_parameters(name: str, parameters: Mapping[str, Any]) -> set[str]:
    return set(protocol.changed_parameters(default_parameters(name), dict(parameters)))


class Replication:
    """The common parameters of a notebook, checked at once.

    Parameters
    ----------
    name
        The notebook's folder in `data/results`.
    default_protocol
        Whether the notebook's parameters are its defaults. If not, its output is labelled as reduced,
        and its prose is not checked.
    recompute
        Compute every run anew, instead of loading stored ones.
    output_dir
        Where to write tables, figures and runs. Without it nothing is written.
    scheduler
        The address of a Dask scheduler to compute on, instead of `workers` local cores.
    """

    choose, measurements = staticmethod(Experiment.choose), staticmethod(Experiment.measurements)

    def __init__(
        self,
        name: str,
        *,
        default_protocol: bool,
        recompute: bool = False,
        workers: int | None = None,
        output_dir: str | None = None,
        scheduler: str | None = None,
    ) -> None:
        self._unaltered = default_protocol
        self._parameters: Mapping[str, Any] | None = None  # The notebook's variables, as they are at any moment.
        self._name, self._cec = name, CecFallback()
        self._common = {"recompute": recompute, "workers": workers, "output_dir": output_dir, "scheduler": scheduler}
        self._runs = StoredRuns([BUNDLE / "data" / "results" / name, DATA / "results" / name], self._common)
        if not default_protocol:
            print(f"{REDUCED} The prose describes the default; the tables and figures show this run.")

    @classmethod
    def of(cls, name: str, parameters: Mapping[str, Any]) -> Self:
        """For one of our notebooks, from its `globals()`. It follows later changes to the parameters too."""
        common = {key: parameters.get(key, default) for key, default in COMMON.items()}
        if cls is Replication and "settings" in default_parameters(name):
            # A paper's notebook from an earlier release. Its prose describes another protocol, and it may use
            # the name `settings` for something else.
            changed_parameters(name, {key: value for key, value in parameters.items() if key != "settings"})
            return cls(name, default_protocol=False, **common)
        paper = cls(name, default_protocol=not changed_parameters(name, parameters), **common)
        paper._parameters, paper._unaltered = parameters, True
        earlier = parameters.get("paper")
        if isinstance(earlier, Replication) and earlier._name == name:
            paper._take_over(earlier)
        return paper

    def _take_over(self, earlier: Any) -> None:
        """The cell that makes this object has been run again."""
        self._runs.fresh = earlier._runs.fresh

    @property
    def _outputs(self) -> Outputs:
        return Outputs.of(self._common)

    def _write_table(self, name: str, table: Table, remark: str) -> Table:
        table = replace(table, caption=f"{table.caption} {remark}".strip())
        self._outputs.table(name, table, is_reduced=bool(remark))
        return table

    def _follow_parameters(self) -> set[str]:
        """Obey the parameters as they are now, and name those that alter the protocol."""
        if self._parameters is None:
            return set()
        self._common.update({key: self._parameters.get(key, default) for key, default in COMMON.items()})
        return changed_parameters(self._name, self._parameters)

    @property
    def default_protocol(self) -> bool:
        return not self._follow_parameters() and self._unaltered

    @default_protocol.setter
    def default_protocol(self, value: bool) -> None:
        self._unaltered = value

    @staticmethod
    def require(**counts: tuple[Any, int]) -> None:
        """Check parameters that must be whole numbers, each given as (value, least)."""
        for name, (value, least) in counts.items():
            _checks.whole(name, value, least)

    def cec2015(self, k: int, dim: int, instance: str) -> Benchmark:
        """A CEC2015 function. Without the official data, the full study's stored runs can still be loaded."""
        return self._cec.function(k, dim, instance, is_stored=self._is_stored(), recompute=self._runs.recompute)

    def _is_stored(self) -> bool:
        return self.default_protocol

    def run(self, study: Study, *, unchecked: Sequence[str] = ()) -> Results:
        """Load or compute a study, run a stored run of each method and function again, and print the counts.

        Outside optimisers, and the methods in `unchecked`, are not run again.
        """
        # Setting the parameters back does not undo these runs, so all that follows stays labelled.
        self._unaltered = self.default_protocol
        results = self._runs.get(plan_of(study), ledger := Ledger(), unchecked)
        print(ledger.summary())
        return results

    def table(self, name: str, table: Table | pd.DataFrame, caption: str = "") -> Table:
        """Write a table as CSV and LaTeX, and return it for display."""
        table = table if isinstance(table, Table) else Table(table)
        return self._write_table(
            name, replace(table, caption=caption or table.caption), REDUCED * (not self.default_protocol)
        )

    def figure(self, name: str, figure: Plot, title: str = "") -> Plot:
        """Write a figure as PNG and PDF, and return it for display."""
        return self._outputs.figure(name, figure, title, REDUCED_FIGURE * (not self.default_protocol))

    def verdicts(self, claims: Mapping[str, Iterable[bool]], stated: Sequence[str]) -> Table:
        """Judge each claim by its cases, and assert at the default protocol that the prose has `stated` the same.

        A claim is replicated if it holds in all its cases, partly replicated in at least half, and else not.
        `stated` has the first word of each verdict.
        """
        frame = rules.by_all_cases(claims)
        if self.default_protocol and [verdict.split()[0] for verdict in frame.verdict] != list(stated):
            raise AssertionError(f"The prose states {list(stated)}, but the runs give\n{frame.to_string()}")
        return self.table("verdicts", frame, "Verdict per claim.")

    def conclude(self, claims: Mapping[str, rules.Claim], cells: pd.DataFrame) -> tuple[Table, Table]:
        """The table of claims by readings, and the verdicts. For notebooks copied from an earlier release."""
        readings = rules.by_reading(claims)
        verdicts = rules.overall(claims, readings)
        if self._outputs.folder:
            found = rules.summary(verdicts.frame, readings.frame, cells, self.default_protocol)
            self._outputs.findings(found)
        return self.table("readings", readings), self.table("verdicts", verdicts)
