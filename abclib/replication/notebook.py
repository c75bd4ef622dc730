"""What every notebook with stored runs does alike: follow its common parameters, and write its files."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd

from abclib import _checks
from abclib._files import BUNDLE
from abclib.benchmarks.base import Benchmark
from abclib.replication.cec_fallback import CecFallback
from abclib.replication.stored_runs import StoredRuns
from abclib.report.style import Plot
from abclib.report.table import Table, siblings, write_csv

COMMON = {"recompute": False, "workers": None, "output_dir": None, "scheduler": None}
AnyTable = TypeVar("AnyTable", bound=Table)


class Notebook:
    """The base of `Experiment`, which adds what the runs and the outputs mean."""

    _shipped: tuple[Path, ...] = (BUNDLE / "data" / "results",)

    def __init__(self, name: str, common: Mapping[str, Any]) -> None:
        self._name, self._cec = name, CecFallback()
        self._set_up(common)

    def _set_up(self, parameters: Mapping[str, Any]) -> None:
        common = {key: parameters.get(key, default) for key, default in COMMON.items()}
        output_dir = common.pop("output_dir")
        folder = None if output_dir is None else _checks.path("output_dir", output_dir)
        self._runs = StoredRuns([place / self._name for place in self._shipped], folder, **common)
        if folder:
            folder.mkdir(parents=True, exist_ok=True)
        self._folder: Path | None = folder
        self._common = common | {"output_dir": output_dir}

    def _follow_common(self, parameters: Mapping[str, Any]) -> None:
        """Obey the common parameters as they are now."""
        if any(parameters.get(key, default) != self._common[key] for key, default in COMMON.items()):
            earlier = self._runs
            self._set_up(parameters)
            self._runs.take_over(earlier)

    def _write_table(self, name: str, table: AnyTable, remark: str) -> AnyTable:
        """A `remark` says that this is not the paper's protocol."""
        table = replace(table, caption=f"{table.caption} {remark}".strip())
        if self._folder:
            table.save(self._folder / name)
            if remark:  # A CSV file has no caption, so it needs a mark of its own.
                marked = table.frame.assign(protocol="reduced")
                write_csv(siblings(self._folder / name, "csv")[0], replace(table, frame=marked).to_csv())
        return table

    def _write_figure(self, name: str, figure: Plot, title: str, remark: str) -> Plot:
        if title or remark:
            figure.headline(f"{title or figure.get_suptitle()} {remark}".strip())
        if self._folder:
            figure.save(self._folder / name)
        return figure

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
    def measurements(name: str) -> pd.DataFrame:
        """A table from the `data` folder that a script has measured, such as "hive_kinds"."""
        files = {path.stem: path for path in sorted((BUNDLE / "data").glob("*.csv"))}
        return pd.read_csv(files[_checks.choice("table of measurements", name, files)])

    def cec2015(self, k: int, dim: int, instance: str) -> Benchmark:
        """A CEC2015 function. Without the official data, the full study's stored runs can still be loaded.

        Only recomputing the full study tries a download. Any other study falls back on the generated instance.
        """
        return self._cec.function(k, dim, instance, is_stored=self._is_stored(), recompute=self._runs.recompute)

    def _is_stored(self) -> bool:
        """Whether the runs that the parameters ask for are among those that ship."""
        raise NotImplementedError
