"""What every notebook with stored runs does alike: follow its common parameters, and write its files."""

import json
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd

from abclib import _checks
from abclib._files import BUNDLE, write_atomically
from abclib._output_folder import OutputFolder
from abclib.benchmarks.base import Benchmark
from abclib.replication import on_file
from abclib.replication.cec_fallback import CecFallback
from abclib.replication.stored_runs import StoredRuns
from abclib.report.style import Plot
from abclib.report.table import Table, as_text, siblings, write_csv
from abclib.study.store import is_store

COMMON = {"recompute": False, "workers": None, "output_dir": None, "scheduler": None}
_ENDINGS = "csv", "tex", "png", "pdf", "gif"
AnyTable = TypeVar("AnyTable", bound=Table)


def _written_without_record(folder: OutputFolder) -> set[str]:
    """Earlier releases kept no record. They wrote the findings, or else saved the executed notebook, after all else."""
    findings, store = folder.path / "findings.json", folder.path / "runs"
    last = [findings] if findings.is_file() else [] if folder.has_record else list(folder.path.glob("*.ipynb"))
    is_a_notebooks = folder.path.name == "overview" or (store.is_dir() and is_store(store))
    recorded = folder.recorded()
    if not last or not is_a_notebooks or findings.name in recorded:
        return set()
    end = max(map(os.path.getmtime, last)) + 2
    return {p.name for p in folder.path.iterdir() if p.is_file() and p.stat().st_mtime <= end} - recorded.keys()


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
            self._claim(OutputFolder(folder))
        self._folder: Path | None = folder
        self._common = common | {"output_dir": output_dir}

    def _claim(self, folder: OutputFolder) -> None:
        """Refuse the folder now, and not after the runs, if a file of the user's is in the way."""
        folder.path.mkdir(parents=True, exist_ok=True)
        outputs = [*on_file.shipped(self._name).get("outputs", ()), "printed_vs_ours"]
        names = {*(f"{output}.{end}" for output in outputs for end in _ENDINGS), *folder.recorded(), "findings.json"}
        self._earlier = _written_without_record(folder)
        folder.check(names - self._earlier)

    @contextmanager
    def _writing(self, name: str, *endings: str) -> Iterator[Path]:
        """Around the code that writes an output with these endings. Gives its path without one."""
        assert self._folder is not None
        names = [os.path.relpath(path, self._folder) for path in siblings(self._folder / name, *endings)]
        folder = OutputFolder(self._folder)
        if adopted := self._earlier.intersection(names):
            folder.record(adopted)
            self._earlier -= adopted
        with folder.writing(names):
            yield self._folder / name

    def _write_findings(self, found: Mapping[str, Any]) -> None:
        with self._writing("findings", "json") as stem:
            text = json.dumps(found, indent=1, ensure_ascii=False) + "\n"
            write_atomically(stem.with_suffix(".json"), text.encode(), durable=False)

    def _write_comparison(self, rows: pd.DataFrame) -> None:
        with self._writing("printed_vs_ours", "csv") as stem:
            write_csv(stem.with_suffix(".csv"), rows.map(as_text).to_csv(float_format="%.12g", lineterminator="\n"))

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
            with self._writing(name, "csv", "tex") as stem:
                table.save(stem)
                if remark:  # A CSV file has no caption, so it needs a mark of its own.
                    marked, levels = table.frame.copy(), table.frame.columns.nlevels
                    marked["protocol" if levels == 1 else ("protocol", *[""] * (levels - 1))] = "reduced"
                    write_csv(siblings(stem, "csv")[0], replace(table, frame=marked).to_csv())
        return table

    def _write_figure(self, name: str, figure: Plot, title: str, remark: str) -> Plot:
        if title or remark:
            figure.headline(f"{title or figure.get_suptitle()} {remark}".strip())
        if self._folder:
            with self._writing(name, "png", "pdf") as stem:
                figure.save(stem)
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
