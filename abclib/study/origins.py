"""What a store records of a run's origin beside its key, so that a reader can tell two settings of one label apart.

A key covers a method, its rules and a function at once. It cannot say which runs on other functions belong with it.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from numbers import Real
from types import FunctionType, ModuleType
from typing import Any, NamedTuple

from abclib._user_functions.fingerprint import closure_of
from abclib._user_functions.run_keys import run_key
from abclib.plain._inspection import nested_code
from abclib.study.cell import Cell
from abclib.study.rows import Row

_DIGITS = 12


class Formulas(NamedTuple):
    """Digests of what was given as a function of the benchmark. They are the same in a study of other benchmarks."""

    methods: Mapping[str, str] = {}
    stops: str = ""


def _is_simple(formula: Any) -> bool:
    """Whether it refers to numbers, classes and modules alone. Other data may be large, or may change."""
    if not isinstance(formula, FunctionType):
        return False
    names = {name for code in nested_code(formula.__code__) for name in code.co_names}
    used = [formula.__globals__[name] for name in names & formula.__globals__.keys()]
    used += [*closure_of(formula).values(), *(formula.__defaults__ or ()), *(formula.__kwdefaults__ or {}).values()]
    return all(value is None or isinstance(value, Real | str | type | ModuleType) for value in used)


def formula_key(*given: Any) -> str:
    """Empty unless some are functions, and all of those are simple. Their values then stand for them."""
    formulas = list(filter(callable, given))
    return run_key(*given) if formulas and all(map(_is_simple, formulas)) else ""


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
