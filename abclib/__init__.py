"""Fast Artificial Bee Colony optimisers, and the means to compare them."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from abclib import baselines, benchmarks, blocks, plain, report
    from abclib.exchange import read_results, write_cec, write_ioh
    from abclib.hive import Hive
    from abclib.methods import ABC, ABCBEE, ABCG, BSFABC, COABC, DSABC, EABC, GA, GABC, IABC, MABC, PSO
    from abclib.optimize import Interrupted, minimize
    from abclib.registry import METHODS
    from abclib.study import Results, RunError, Study

__version__ = "0.1.0"
__all__ = [
    "ABC", "ABCBEE", "ABCG", "BSFABC", "COABC", "DSABC", "EABC", "GA", "GABC", "IABC", "MABC", "METHODS", "PSO",
    "Hive", "Interrupted", "Results", "RunError", "Study", "baselines", "benchmarks", "blocks",
    "minimize", "plain", "read_results", "report", "write_cec", "write_ioh",
]  # fmt: skip

_HOMES = {"minimize": "optimize", "Interrupted": "optimize", "Study": "study", "Results": "study", "RunError": "study"}
_HOMES |= dict.fromkeys(("read_results", "write_cec", "write_ioh"), "exchange")
_HOMES |= {"Hive": "hive", "METHODS": "registry"}


def __getattr__(name: str) -> Any:
    # Loaded on first use: minimize must not pay for pandas, nor a worker process for Numba.
    if name in ("baselines", "benchmarks", "blocks", "plain", "report"):
        return import_module(f"abclib.{name}")
    if name in __all__:
        return getattr(import_module(f"abclib.{_HOMES.get(name, 'methods')}"), name)
    raise AttributeError(f"module 'abclib' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
