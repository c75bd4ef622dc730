"""What a store records of a run's origin beside its key, so that a reader can tell two settings of one label apart.

A key covers a method, its rules and a function at once. It cannot say which runs on other functions belong with it.
"""

from collections import defaultdict
from collections.abc import Iterable

from abclib._user_functions.run_keys import run_key
from abclib.study.cell import Cell
from abclib.study.rows import Row

_DIGITS = 12


def _of_all(keys: Iterable[str]) -> str:
    return run_key(*sorted(set(keys)))[:_DIGITS]


def origins(cells: list[Cell]) -> dict[Cell, Row]:
    """A method or a budget may vary with the function, so each key covers all that the study has under that name."""
    methods = defaultdict(list)
    for cell in cells:
        methods[cell.method_label].append(cell.method)
    method_keys = {label: _of_all(map(run_key, {id(m): m for m in own}.values())) for label, own in methods.items()}
    problems = {id(cell.benchmark): cell for cell in cells}
    function_keys = {at: run_key(cell.benchmark, cell.benchmark.name)[:_DIGITS] for at, cell in problems.items()}
    rules_key = _of_all(run_key(c.stops, c.precisions, c.study_seed, c.record) for c in problems.values())
    return {
        cell: {
            "method_key": method_keys[cell.method_label],
            "rules_key": rules_key,
            "function_key": function_keys[id(cell.benchmark)],
        }
        for cell in cells
    }
