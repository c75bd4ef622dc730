"""Fast Artificial Bee Colony optimisers, and the means to compare them."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from abclib import baselines, benchmarks, blocks, plain, report
    from abclib.methods import ABC, ABCBEE, ABCG, BSFABC, COABC, DSABC, EABC, GA, GABC, IABC, MABC, PSO
    from abclib.optimize import Interrupted, minimize
    from abclib.registry import METHODS
    from abclib.study import Results, RunError, Study
    from abclib.translation import compiled
    from abclib_extras.compare import read_results, write_cec, write_ioh
    from abclib_extras.hive import Hive

__version__ = "0.5.0"
__all__ = [
    "ABC", "ABCBEE", "ABCG", "BSFABC", "COABC", "DSABC", "EABC", "GA", "GABC", "IABC", "MABC", "METHODS", "PSO",
    "Hive", "Interrupted", "Results", "RunError", "Study", "baselines", "benchmarks", "blocks",
    "compiled", "minimize", "plain", "read_results", "report", "write_cec", "write_ioh",
]  # fmt: skip

if "ipykernel" in sys.modules:  # On a new machine, Matplotlib's note on building its font cache would fail nbval.
    _fonts = import_module("logging").getLogger("matplotlib.font_manager")
    _fonts.addFilter(lambda record: "font cache" not in record.getMessage())

_HOMES = {"minimize": "optimize", "Interrupted": "optimize", "Study": "study", "Results": "study", "RunError": "study"}
_HOMES["compiled"] = "translation"


def __getattr__(name: str) -> Any:
    # Loaded on first use: minimize must not pay for pandas, nor a worker process for Numba.
    if name in ("baselines", "benchmarks", "blocks", "plain", "report"):
        return import_module(f"abclib.{name}")
    if name == "METHODS":
        methods = import_module("abclib.registry").METHODS
        methods.setdefault("hive", _forwarded(__name__, "Hive")())
        return methods
    if name in __all__ and name not in _FORWARDED[__name__]:
        return getattr(import_module(f"abclib.{_HOMES.get(name, 'methods')}"), name)
    return _forwarded(__name__, name)


def __dir__() -> list[str]:
    return __all__


# The rest of this file is the only way from `abclib` to `abclib_extras`.

# For each of our modules, the names that it offers from the extras, and the module there that has them.
_FORWARDED = {
    "abclib": {"Hive": "hive", "read_results": "compare", "write_cec": "compare", "write_ioh": "compare"},
    "abclib.cli": {"compare_command": "compare.command"},
    "abclib.report": {"Comparison": "compare.comparison", "Replication": "released", "beside": "released"},
    "abclib.replication": dict.fromkeys(
        (
            "ALL", "ALMOST_ALL", "Claim", "LABELS", "MOST", "TABLES", "agreeing", "agreement_plot", "derived", "early",
            "judged", "open_overview", "open_paper", "renamed", "tally", "tests", "wins",
        ),
        "released",
    ),
}  # fmt: skip
# Modules that released notebooks import by their paths, or that a pickle may name.
_MOVED = {
    "abclib.hive": "hive",
    "abclib.exchange": "compare",
    "abclib.report.comparison": "compare.comparison",
    "abclib.replication.agreement_plot": "released.agreement_plot",
    "abclib.replication.findings": "released.findings",
}


def _forwarded(module: str, name: str) -> Any:
    if name not in _FORWARDED[module]:
        raise AttributeError(f"module {module!r} has no attribute {name!r}")
    return getattr(import_module(f"abclib_extras.{_FORWARDED[module][name]}"), name)


class _MovedModules:
    """An import hook, which answers for an old path with the module at its new one."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        for old, new in _MOVED.items():
            if name == old or name.startswith(f"{old}."):
                loader: Any = self
                return ModuleSpec(name, loader, loader_state=f"abclib_extras.{new}{name.removeprefix(old)}")
        return None

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, placeholder: ModuleType) -> None:
        assert placeholder.__spec__ is not None
        sys.modules[placeholder.__name__] = import_module(placeholder.__spec__.loader_state)


sys.meta_path.insert(0, _MovedModules())
