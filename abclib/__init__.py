"""Fast Artificial Bee Colony optimisers, and the means to compare them."""

import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

from abclib._old_paths import forwarding as _forwarding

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
_from_the_extras = _forwarding(__name__)


def _on_first_use(name: str) -> Any:
    """`minimize` must not pay for pandas, nor a worker process for Numba."""
    if name in ("baselines", "benchmarks", "blocks", "plain", "report"):
        return import_module(f"abclib.{name}")
    if name == "METHODS":
        methods = import_module("abclib.registry").METHODS
        methods.setdefault("hive", _from_the_extras("Hive")())
        return methods
    if name in __all__ and name not in ("Hive", "read_results", "write_cec", "write_ioh"):
        return getattr(import_module(f"abclib.{_HOMES.get(name, 'methods')}"), name)
    return _from_the_extras(name)


def __dir__() -> list[str]:
    return __all__


if not TYPE_CHECKING:  # Or a type checker would accept any name.
    __getattr__ = _on_first_use
