"""What a store records of a run's origin beside its key, so that a reader can tell two settings of one label apart.

A key covers a method, its rules and a function at once. It cannot say which runs on other functions belong with it.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from abclib._user_functions.fingerprint import survey
from abclib._user_functions.run_keys import run_key
from abclib.study.cell import Cell
from abclib.study.rows import Row

_DIGITS = 12


class Formulas(NamedTuple):
    """Digests of what was given as a function of the benchmark. They are the same in a study of other benchmarks."""

    methods: Mapping[str, str] = {}
    stops: str = ""


def formula_key(*given: Any) -> str:
    """Empty if none is a function, or if their code cannot be followed."""
    return run_key(*given) if any(map(callable, given)) and not survey(*given).opaque else ""


def _of_all(keys: Iterable[str]) -> str:
    return run_key(*sorted(set(keys)))[:_DIGITS]


def origins(cells: list[Cell], formulas: Formulas) -> dict[Cell, Row]:
    methods = defaultdict[str, dict[int, Any]](dict)
    for cell in cells:
        method = formulas.methods.get(cell.method_label) or cell.method
        methods[cell.method_label][id(method)] = method
    method_keys = {label: _of_all(map(run_key, own.values())) for label, own in methods.items()}
    problems = {id(cell.benchmark): cell for cell in cells}
    function_keys = {at: run_key(cell.benchmark, cell.benchmark.name)[:_DIGITS] for at, cell in problems.items()}
    rules = {(formulas.stops or cell.stops, cell.precisions, cell.study_seed, cell.record) for cell in cells}
    rules_key = _of_all(run_key(*own) for own in rules)
    return {
        cell: {
            "method_key": method_keys[cell.method_label],
            "rules_key": rules_key,
            "function_key": function_keys[id(cell.benchmark)],
        }
        for cell in cells
    }
