"""CEC2015 for a notebook, which must work without the official data."""

import sys
from dataclasses import replace
from typing import Any

from abclib.benchmarks.base import Benchmark
from abclib.benchmarks.cec2015 import Cec2015, cec2015, check_cec2015, data
from abclib.study.completion import Plan


def lacks_data(benchmark: Benchmark) -> bool:
    """Such a function cannot be evaluated, and only names its stored runs."""
    return isinstance(benchmark, Cec2015) and benchmark.x_opt is None


class CecFallback:
    def __init__(self) -> None:
        self.tried_download = False
        self.told: set[str] = set()

    def function(self, k: int, dim: int, instance: str, *, is_stored: bool, recompute: bool) -> Benchmark:
        """Without the data: a function that only names its runs if those are stored, and else the generated one."""
        k, dim, instance = check_cec2015(k, dim, instance)
        if instance == "official":
            download = is_stored and recompute and not self.tried_download
            self.tried_download |= download
            try:
                return cec2015(k, dim, data.locate(None, download))
            except data.DataUnavailableError:
                if is_stored:
                    if recompute:
                        self._tell("was loaded, not recomputed")
                    return Cec2015(k, dim, instance, None)
                self._tell("uses the generated instance")
        return cec2015(k, dim, instance="generated")

    def settled(self, plan: Plan, *, is_stored: bool, recompute: bool) -> Plan:
        """Choose again for each function that lacks its data, now that the whole study is known."""
        lacking: set[Any] = {cell.benchmark for cell in plan.cells if lacks_data(cell.benchmark)}
        chosen = {
            f: self.function(f._key[1], f.dim, "official", is_stored=is_stored, recompute=recompute) for f in lacking
        }
        return plan._replace(cells=[replace(c, benchmark=chosen.get(c.benchmark, c.benchmark)) for c in plan.cells])

    def _tell(self, what: str) -> None:
        if what not in self.told:
            print(
                f"No official CEC2015 data, so the study {what}. To compute it on the official data, "
                f"fetch {data.URL} and name the file in {data.VARIABLE}.",
                file=sys.stderr,
            )
        self.told.add(what)
