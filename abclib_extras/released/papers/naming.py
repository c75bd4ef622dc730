"""The test functions' names."""

from collections.abc import Mapping

from abclib.benchmarks.base import Benchmark
from abclib.replication.function_names import FORMULAS


def formula_name(f: Benchmark) -> str:
    """Its name in the catalogue, without remarks such as "(shift 1)"."""
    return f.name.split()[0]


def real_names(formulas: Mapping[str, str]) -> dict[str, str]:
    return {label: FORMULAS[formula][0] for label, formula in formulas.items()}
