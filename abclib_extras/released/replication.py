"""What every notebook with stored runs does alike: follow its parameters, get its runs, write its files."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any, Self

import pandas as pd

from abclib import _checks
from abclib._files import BUNDLE
from abclib.benchmarks.base import Benchmark
from abclib.replication.cec_fallback import CecFallback
from abclib.replication.stored_runs import Ledger, StoredRuns
from abclib.report.style import Plot
from abclib.report.table import Table, siblings, write_csv
from abclib.study import Results, Study
from abclib_extras.released import claims as rules

PROTOCOLS = BUNDLE / "data" / "protocols.json"  # Copied from the notebooks' parameters by `make refresh`.
COMMON = {"recompute": False, "workers": None, "output_dir": None, "scheduler": None}
SETTINGS = ("recovered", "written")
_REDUCED = "Reduced or altered run: not the default protocol."


@cache
def default_parameters(name: str) -> dict[str, Any]:
    return json.loads(PROTOCOLS.read_text(encoding="utf-8"))[name]


def changed_parameters(name: str, parameters: Mapping[str, Any]) -> set[str]:
    """Check a notebook's parameters, and name those that depart from its default protocol.

    `settings` is not among them, since it only chooses what is shown.
    """
    changed = set()
    for key, default in default_parameters(name).items():
        if key not in parameters:
            changed.add(key)
        elif key == "settings":
            _checks.choice(key, parameters[key], SETTINGS)
        else:
            if type(default) is int:
                _checks.whole(key, parameters[key], least=0 if key == "seed" else 1)
            if type(parameters[key]) not in (int, float, str, type(None)) or parameters[key] != default:
                changed.add(key)
    return changed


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
        self._name, self._unaltered = name, default_protocol
        self._parameters: Mapping[str, Any] | None = None  # The notebook's variables, as they are at any moment.
        self._cec = CecFallback()
        self._set_up({"recompute": recompute, "workers": workers, "output_dir": output_dir, "scheduler": scheduler})
        if not default_protocol:
            print(f"{_REDUCED} The prose describes the default; the tables and figures show this run.")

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
        if not self._runs.recompute:
            self._runs.take_over(earlier._runs)

    @staticmethod
    def measurements(name: str) -> pd.DataFrame:
        """A table from the `data` folder that a script has measured, such as "hive_kinds"."""
        files = {path.stem: path for path in sorted((BUNDLE / "data").glob("*.csv"))}
        return pd.read_csv(files[_checks.choice("table of measurements", name, files)])

    def _set_up(self, common: dict[str, Any]) -> None:
        output_dir = common["output_dir"]
        folder = None if output_dir is None else _checks.path("output_dir", output_dir)
        self._runs = StoredRuns(self._name, folder, common["recompute"], common["workers"], common["scheduler"])
        if folder:
            folder.mkdir(parents=True, exist_ok=True)
        self._folder: Path | None = folder
        self._common = common

    def _follow_parameters(self) -> set[str]:
        """Obey the parameters as they are now, and name those that alter the protocol."""
        if self._parameters is None:
            return set()
        common = {key: self._parameters.get(key, default) for key, default in COMMON.items()}
        if common != self._common:
            earlier = self._runs
            self._set_up(common)
            self._runs.take_over(earlier)
        return changed_parameters(self._name, self._parameters)

    @property
    def default_protocol(self) -> bool:
        return not self._follow_parameters() and self._unaltered

    @default_protocol.setter
    def default_protocol(self, value: bool) -> None:
        self._unaltered = value

    @staticmethod
    def choose(name: str, wanted: Any, known: Iterable[Any]) -> list[Any]:
        """Read a parameter that lists labels: None for all, a list, or text such as "f1,f2"."""
        by_text = {str(label): label for label in known}
        if wanted is None:
            return list(by_text.values())
        parts = wanted if isinstance(wanted, list | tuple) else str(wanted).strip("[]").split(",")
        chosen = [_checks.choice(f"{name} entry", str(part).strip(" '\""), by_text) for part in parts or [""]]
        return [label for text, label in by_text.items() if text in chosen]

    @staticmethod
    def require(**counts: tuple[Any, int]) -> None:
        """Check parameters that must be whole numbers, each given as (value, least)."""
        for name, (value, least) in counts.items():
            _checks.whole(name, value, least)

    def cec2015(self, k: int, dim: int, instance: str) -> Benchmark:
        """A CEC2015 function. Without the official data, the full study's stored runs can still be loaded.

        Only recomputing the full study tries a download. Any other study falls back on the generated instance.
        """
        return self._cec.function(k, dim, instance, is_stored=self._is_stored(), recompute=self._runs.recompute)

    def _is_stored(self) -> bool:
        """Whether the runs that the parameters ask for are among those that ship."""
        return self.default_protocol

    def run(self, study: Study, *, unchecked: Sequence[str] = ()) -> Results:
        """Load or compute a study, run a stored run of each method and function again, and print the counts.

        Outside optimisers, and the methods in `unchecked`, are not run again.
        """
        # Setting the parameters back does not undo these runs, so all that follows stays labelled.
        self._unaltered = self.default_protocol
        results = self._runs.get(study, ledger := Ledger(), unchecked)
        print(ledger)
        return results

    def table(self, name: str, table: Table | pd.DataFrame, caption: str = "") -> Table:
        """Write a table as CSV and LaTeX, and return it for display."""
        table = table if isinstance(table, Table) else Table(table)
        return self._write_table(name, replace(table, caption=caption or table.caption), not self.default_protocol)

    def _write_table(self, name: str, table: Table, reduced: bool) -> Table:
        table = replace(table, caption=f"{table.caption} {_REDUCED if reduced else ''}".strip())
        if self._folder:
            table.save(self._folder / name)
            if reduced:  # A CSV file has no caption, so it needs a mark of its own.
                marked, levels = table.frame.copy(), table.frame.columns.nlevels
                marked["protocol" if levels == 1 else ("protocol", *[""] * (levels - 1))] = "reduced"
                write_csv(siblings(self._folder / name, "csv")[0], replace(table, frame=marked).to_csv())
        return table

    def figure(self, name: str, figure: Plot, title: str = "") -> Plot:
        """Write a figure as PNG and PDF, and return it for display."""
        return self._write_figure(name, figure, title, not self.default_protocol)

    def _write_figure(self, name: str, figure: Plot, title: str, reduced: bool) -> Plot:
        if title:
            figure.headline(title)
        if reduced:
            figure.headline(f"{figure.get_suptitle()} (reduced or altered run)")
        if self._folder:
            figure.save(self._folder / name)
        return figure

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
        if self._folder:
            found = rules.summary(verdicts.frame, readings.frame, cells, self.default_protocol)
            (self._folder / "findings.json").write_text(json.dumps(found, indent=0) + "\n", encoding="utf-8")
        return self.table("readings", readings), self.table("verdicts", verdicts)
