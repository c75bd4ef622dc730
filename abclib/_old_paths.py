"""The paths at which earlier releases had their names. A pickle names its class by its path, and so must find it there.

Each old module that is gone is a small one in `sys.modules`, which loads nothing until it is asked. As files, those
that are named after a function, such as `report.published`, would hide that function once they were imported.
"""

import sys
from collections.abc import Callable
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

_RELEASED, _COMPARE = "abclib_extras.released", "abclib_extras.compare"
_CLAIMS = "Claim agreeing derived early renamed tests wins"
# By each old path within abclib: the modules that have its names now, and those names.
_GONE = {
    **{
        f"methods.{name.lower()}": {"abclib": name} for name in ("ABCG", "BSFABC", "COABC", "GA", "GABC", "MABC", "PSO")
    },
    "methods.hive": {"abclib": "Hive"},
    "methods.hive.recruitment": {"abclib": "Hive"},
    "hive": {"abclib": "Hive"},
    "hive.method": {"abclib": "Hive"},
    "benchmarks.suites": {"abclib.benchmarks": "bbob cec2015", "abclib.benchmarks.cec2015": "Cec2015"},
    "engine.struct": {"abclib.blocks": "Struct"},
    "exchange": {_COMPARE: "read_results write_cec write_ioh"},
    "exchange.cec": {_COMPARE: "write_cec"},
    "exchange.ioh": {_COMPARE: "write_ioh"},
    "exchange.write": {_COMPARE: "write_cec write_ioh"},
    "exchange.read": {f"{_COMPARE}.read": "read_results ReadingNote"},
    "exchange.results": {f"{_COMPARE}.results": "FileResults"},
    "report.comparison": {f"{_COMPARE}.comparison": "Comparison"},
    "report.isp": {"abclib.report": "partition"},
    "report.published": {"abclib.report": "published beside"},
    "report.replication": {_RELEASED: "Replication"},
    "replication.agreement_plot": {f"{_RELEASED}.agreement_plot": "agreement_plot tally STYLES draw_against"},
    "replication.claims": {_RELEASED: _CLAIMS},
    "replication.findings": {f"{_RELEASED}.findings": "PAPERS QUESTIONS cells_of load"},
    "replication.notebook": {_RELEASED: "Replication"},
    "replication.outcomes": {"abclib.replication.win_counts": "Tally"},
    "replication.overview": {_RELEASED: "open_overview"},
    "replication.papers": {_RELEASED: "open_paper"},
    "replication.published": {"abclib.report": "published"},
    "replication.side_by_side": {_RELEASED: "beside judged"},
}
# Likewise for the modules that are still there. Those of packages also offer names from the extras.
_REMAINING = {
    "": {"abclib_extras.hive": "Hive", _COMPARE: "read_results write_cec write_ioh"},
    "optimize.run": {"abclib.optimize": "Interrupted"},
    "report": {f"{_COMPARE}.comparison": "Comparison", _RELEASED: "Replication beside"},
    "report.plots": {"abclib.report": "critical_difference"},
    "report.statistics": {"abclib.report.ranks": "friedman Ranking", "abclib.report.prepare": "UnequalComparison"},
    "report.style": {"abclib.report": "ErrorAxis"},
    "replication": {
        _RELEASED: f"{_CLAIMS} ALL ALMOST_ALL LABELS MOST TABLES agreement_plot judged open_overview open_paper tally"
    },
    "replication.agreement": {_RELEASED: "beside judged tally"},
    "study.study": {"abclib.study.completion": "RunError StoreError"},
}


def forwarding(module: str) -> Callable[[str], Any]:
    """The `__getattr__` of a module in one of the tables above."""
    homes = (_GONE | _REMAINING)[module.partition(".")[2]]

    def forwarded(name: str) -> Any:
        for home, names in homes.items():
            if name in names.split():
                return getattr(import_module(home), name)
        if isinstance(old := sys.modules.get(f"{module}.{name}"), _OldModule):
            return old
        raise AttributeError(f"module {module!r} has no attribute {name!r}")

    return forwarded


class _OldModule(ModuleType):
    def __init__(self, name: str) -> None:
        super().__init__(name)
        vars(self).update(__getattr__=forwarding(name), __spec__=ModuleSpec(name, None))


sys.modules.update({f"abclib.{path}": _OldModule(f"abclib.{path}") for path in _GONE})
