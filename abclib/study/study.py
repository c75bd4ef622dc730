"""The class `Study`, which turns a user's methods, benchmarks and budgets into a plan of cells."""

import os
import warnings
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from scipy.optimize import OptimizeResult

from abclib import _checks
from abclib._old_paths import forwarding
from abclib.benchmarks.base import Benchmark
from abclib.methods.base import Method
from abclib.optimize.interface import as_method
from abclib.optimize.problem import Band, stops, takes
from abclib.plain import ABC as PlainABC
from abclib.study.cell import Cell
from abclib.study.completion import Plan, complete
from abclib.study.one_run import execute
from abclib.study.origins import Formulas, formula_key
from abclib.study.outside_optimiser import Outside
from abclib.study.plain_method import PlainMethod
from abclib.study.recording import RECORDS
from abclib.study.results import Results, rows_of
from abclib.study.store import Store

_BYTES_PER_RUN, _BYTES_PER_COORDINATE = 8000, 48  # In memory, roughly.


class Study:
    """Every method on every benchmark, `runs` times.

    A run's seed depends only on `seed`, the benchmark and the run's number. So adding methods, runs or
    workers changes no existing run.

    Parameters
    ----------
    methods
        A dict from label to method, or a list. A method is a name in `abclib.METHODS`, a method
        object, a class from `abclib.plain` or your subclass of one, a function from the benchmark
        to any of these, or any callable ``optimiser(func, bounds, max_evals, rng)``.
    benchmarks
        A list of benchmarks, or a dict from label to a benchmark or to a list of them in different dimensions.
    max_evals, max_cycles, target
        As in `minimize`, or functions of the benchmark, such as ``lambda f: 2000 * f.dim``. A target may also be a
        pair (low, high), which is reached when a cycle ends with its best value between them.
    precisions
        Errors whose first attainment is recorded, in `Results.hits`.
    record
        "seconds" gives `Results.runs` each run's time, without compiling. "diversity" gives `Results.curves` the mean
        distance of the sources from their centroid. Neither changes a run.

    Examples
    --------
    >>> from abclib import Study, benchmarks
    >>> study = Study(["abc", "gabc"], [benchmarks.get("sphere", 5)], runs=3, max_evals=1000)
    >>> len(study.run(progress=False).runs)
    6
    >>> study = Study(["abc"], [benchmarks.get("spring")], runs=1, max_evals=1000, record=["seconds", "diversity"])
    >>> list(study.run(progress=False).curves.columns[-2:])
    ['error', 'diversity']
    """

    def __init__(
        self,
        methods: Mapping[str, Any] | Iterable[Any],
        benchmarks: Mapping[str, Any] | Iterable[Benchmark],
        runs: int = 30,
        *,
        max_evals: int | Callable[[Benchmark], int] | None = None,
        max_cycles: int | Callable[[Benchmark], int] | None = None,
        target: float | Callable[[Benchmark], float] | None = None,
        precisions: Iterable[float] = (),
        seed: int = 0,
        record: Iterable[str] = (),
    ) -> None:
        runs, seed = _checks.whole("runs", runs), _checks.whole("seed", seed, 0)
        levels = tuple(sorted({_checks.real("a precision", p) for p in precisions}, reverse=True))
        records = tuple(sorted({_checks.choice("record", name, RECORDS) for name in _several(record)}))
        entrants = _labelled_methods(methods)
        cells = []
        for label, benchmark in _labelled_benchmarks(benchmarks):
            *budget, goal = (rule(benchmark) if callable(rule) else rule for rule in (max_evals, max_cycles, target))
            rules = stops(benchmark.dim, budget[0], budget[1], _as_band(goal) if isinstance(goal, tuple) else goal)
            for name, entrant in entrants.items():
                method = _entrant(entrant, benchmark)
                if isinstance(method, Outside) and rules.max_evals == _checks.UNLIMITED:
                    raise ValueError(f"{name} has no cycles to count, so the study needs max_evals")
                cells.append(Cell(name, method, label, benchmark, rules, levels, seed, records))
            _ = cells[-1].problem  # A mistake in its constraints shows now.
        size = runs * sum(_BYTES_PER_RUN + _BYTES_PER_COORDINATE * cell.benchmark.dim for cell in cells)
        _checks.fits_in_memory(f"The results of {runs * len(cells)} runs", size)
        formulas = {name: formula_key(entrant) for name, entrant in entrants.items() if _is_a_formula(entrant)}
        self._plan = Plan(cells, runs, Formulas(formulas, formula_key(max_evals, max_cycles, target)))

    def __setstate__(self, state: dict[str, Any]) -> None:
        """The first two releases pickled a study without a `Plan`."""
        vars(self).update({"_plan": Plan(state["_cells"], state["_runs"])} if "_cells" in state else state)

    def run(
        self,
        store: str | os.PathLike[str] | None = None,
        workers: int | None = None,
        *,
        executor: Any = None,
        progress: bool = True,
    ) -> Results:
        """Load the runs that the folder `store` holds, and compute and store the rest.

        They are computed on `workers` local cores (default: all), or through `executor`: any
        `concurrent.futures.Executor`, or a Dask client. If runs fail, the others go on (until ten
        have failed), and then a `RunError` is raised.
        """
        folder = None if store is None else Store(_checks.path("store", store))
        results = complete(self._plan, [folder] if folder else [], folder, workers, executor, progress)
        _warn_of_other_versions(self._plan, results)
        return results

    def replay(self, method: str, benchmark: str, run: int = 0, *, dim: int | None = None) -> OptimizeResult:
        """Make one run again, by its labels, and return its result with the full history."""
        cells = self._plan.cells
        _checks.choice("method", method, dict.fromkeys(cell.method_label for cell in cells))
        _checks.choice("benchmark", benchmark, dict.fromkeys(cell.benchmark_label for cell in cells))
        cells = [cell for cell in cells if (cell.method_label, cell.benchmark_label) == (method, benchmark)]
        matching = [cell for cell in cells if dim in (None, cell.benchmark.dim)]
        if len(matching) != 1:
            raise ValueError(f"dim must be one of {[cell.benchmark.dim for cell in cells]}, not {dim}")
        return execute(matching[0], _checks.whole("run", run, 0))


def plan_of(study: Study) -> Plan:
    """For the other parts of this package. Users have no need of it, so it is no attribute."""
    return study._plan


def _warn_of_other_versions(plan: Plan, results: Results) -> None:
    installed = {(cell.method_label, cell.benchmark_label, cell.benchmark.dim): cell.versions() for cell in plan.cells}
    pairs = [(row["versions"], installed[row["method"], row["benchmark"], row["dim"]]) for row in rows_of(results)]
    for then, now in dict.fromkeys(pairs):
        if now and then != now:
            made = f"Stored runs were made with {then or 'unrecorded versions'}, and this is {now}."
            warnings.warn(f"{made} To compute them anew, use another store.", UserWarning, stacklevel=3)


def as_colony(method: Any) -> Method:
    """A name, or a compiled or plain method, as a class or an object."""
    if isinstance(method, type) and issubclass(method, PlainABC):
        method = method()
    return PlainMethod(method) if isinstance(method, PlainABC) else as_method(method)


def _is_a_formula(method: Any) -> bool:
    """Whether it is a function from the benchmark to a method."""
    return callable(method) and not isinstance(method, type) and not takes(method, 4)


def _entrant(method: Any, benchmark: Benchmark) -> Method:
    """Any of the forms that `Study` takes. The two kinds of callable are told apart by their parameters."""
    if not callable(method) or (isinstance(method, type) and issubclass(method, Method | PlainABC)):
        return as_colony(method)
    if takes(method, 4):
        return Outside(method)
    if takes(method, 1):
        return as_colony(method(benchmark))
    raise ValueError(f"an outside optimiser must take (func, bounds, max_evals, rng): {method!r}")


def _as_band(target: tuple[Any, ...]) -> Band:
    if len(target) != 2:
        raise ValueError(f"target must be a number or a pair (low, high), not {target!r}")
    low = _checks.real("the low end of target", target[0])
    return Band(low, _checks.real("the high end of target", target[1], low))


def _check_labels(what: str, labels: list[tuple[Any, ...]]) -> None:
    if not labels:
        raise ValueError(f"a study needs at least one {what}")
    for place, label in enumerate(labels):
        if not isinstance(label[0], str):
            raise ValueError(f"a {what}'s label must be text, not {label[0]!r}")
        if label in labels[:place]:
            raise ValueError(f"two {what}s are labelled {label[0]!r}: pass a dict with a label for each")


def _several(items: Any) -> list[Any]:
    return list(items) if isinstance(items, Iterable) and not isinstance(items, str) else [items]


def _labelled_methods(methods: Any) -> dict[str, Any]:
    if isinstance(methods, Mapping):
        pairs = list(methods.items())
    else:
        pairs = [(m if isinstance(m, str) else getattr(m, "__name__", type(m).__name__), m) for m in _several(methods)]
    _check_labels("method", [(label,) for label, _ in pairs])
    return dict(pairs)


def _labelled_benchmarks(benchmarks: Any) -> list[tuple[str, Benchmark]]:
    if isinstance(benchmarks, Mapping):
        pairs = [(label, benchmark) for label, group in benchmarks.items() for benchmark in _several(group)]
    else:
        pairs = [(getattr(benchmark, "name", ""), benchmark) for benchmark in _several(benchmarks)]
    for _, benchmark in pairs:
        if not isinstance(benchmark, Benchmark):
            raise ValueError(f"{benchmark!r} is no benchmark: use benchmarks.get(name, dim) or benchmarks.custom")
    _check_labels("benchmark", [(label, benchmark.dim) for label, benchmark in pairs])
    return pairs


globals()["__getattr__"] = forwarding(__name__)  # For pickles. Type checkers must not see it.
