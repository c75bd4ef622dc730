"""What every method is: frozen options, a start, a memory and a search kernel."""

import inspect
import numbers
from dataclasses import dataclass, fields, replace
from typing import Any, ClassVar, Literal, Self

import numpy as np

from abclib import _checks, plain
from abclib._user_functions.later_options import later
from abclib.compiler.struct import Struct, Vector, struct_class
from abclib.engine.colony import Colony
from abclib.engine.partition import plant
from abclib.engine.phases import random_start, start_from
from abclib.engine.random import generator
from abclib.plain._inspection import is_built_in, users_members, warn_of_idle_parts


@dataclass(frozen=True, kw_only=True)
class Method:
    """Base of all methods."""

    search: ClassVar[Any]
    traces: ClassVar[tuple[str, ...]] = ()  # Float fields of the memory, recorded in the history.
    # Raise this in a built-in method whose seeded results change, so that stored runs are not reused.
    _revision: ClassVar[int] = 1
    _reads_constraints: ClassVar[bool] = False  # Each one's own value, and not only the summed violation.
    _has_population: ClassVar[bool] = True  # Or else its sources are scratch space.
    _takes_batches: ClassVar[bool] = True  # Or else it needs each candidate's value at once.
    _is_compiled: ClassVar[bool] = False  # Whether `_search` is compiled, though `search` is not.

    def __new__(cls, *args: Any, **options: Any) -> Self:
        known = [field.name for field in fields(cls)]
        annotated = inspect.get_annotations(cls)
        if "__dataclass_fields__" not in vars(cls) and any("ClassVar" not in str(a) for a in annotated.values()):
            raise TypeError(f"{cls.__name__} declares options, so it needs @dataclass(frozen=True)")
        for name in options:
            _checks.choice(f"{cls.__name__} option", name, known)
        if not is_built_in(cls):
            _check_variant(cls, options)
        return super().__new__(cls)

    def _check(self, name: str, check: Any, *limits: Any) -> None:
        """Check an option and keep its plain form, so that 50, 50.0 and np.int64(50) are one method."""
        object.__setattr__(self, name, check(name, getattr(self, name), *limits))

    def _options(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def _with(self, options: dict[str, Any]) -> "Method":
        return replace(self, **options)

    def _check_before_run(self, max_evals: int, max_cycles: int) -> None:
        """Warn of what would make a user's variant mislead."""

    def _capacity(self) -> int:
        """The most members that the population can have."""
        raise NotImplementedError

    def _configure(self, colony: Colony) -> None:
        """Set the colony's rules."""

    def _start(self, colony: Colony) -> None:
        random_start(colony, self._capacity())

    def _begin(self, colony: Colony, memory: Any) -> None:
        self._start(colony)

    def _search(self, memory: Any) -> Any:
        return getattr(type(self), "search", None)

    def _unsaved(self, memory: Any) -> list[str]:
        """The parts of its state that are not in the memory, and so would be missing from a checkpoint."""
        return []

    def _explain(self, error: Exception, memory: Any) -> None:
        """Make an error of the search point at the user's line."""

    def _values(self, colony: Colony, memory: Any) -> Vector:
        """The values whose spread tells whether the search has converged."""
        return np.where(colony.violation > 0, np.inf, colony.f)[: colony.size]

    def _findings(self, memory: Any) -> tuple[dict[str, Any], str]:
        """What the search has learnt of its problem: more fields for the result, and more for its message."""
        return {}, ""

    def _earlier_revisions(self) -> list["Method"]:
        """This method as earlier releases ran it, to finish the runs in their checkpoints."""
        return []

    def memory(self, colony: Colony) -> Struct:
        """The second argument of `search`. By default it holds the options that are numbers or flags."""
        kinds: dict[str, Any] = {}
        for field in fields(self):
            value = getattr(self, field.name)
            if isinstance(value, bool | np.bool_):
                kinds[field.name] = bool
            # Not the limit, which may be None: the search would be compiled once with it and once without.
            elif isinstance(value, numbers.Real) and field.name != "limit":
                whole = isinstance(value, numbers.Integral) and field.type not in (float, "float")
                kinds[field.name] = int if whole else float
        return struct_class("Options", tuple(kinds.items()))(**{name: getattr(self, name) for name in kinds})


def _check_variant(kind: type[Method], given: dict[str, Any]) -> None:
    """A compiled variant that is written like a plain one would run as its base class."""
    defaults = {field.name: field.default for field in fields(kind)}
    ours = next(base for base in kind.__mro__ if is_built_in(base))
    own_code = [name for name in ("search", "memory", "first_points") if name in users_members(kind)]
    for name, member in users_members(kind).items():
        if name in defaults and name not in given and np.isscalar(member) and member != defaults[name]:
            raise TypeError(f"{kind.__name__}.{name} would be ignored: annotate it, under @dataclass(frozen=True)")
        if not own_code and not name.startswith("_") and inspect.isfunction(getattr(plain.ABC, name, None)):
            raise TypeError(
                f"{kind.__name__}.{name} would never be called, since {ours.__name__} is compiled. "
                "Subclass abclib.plain's class instead, or write a search from abclib.blocks"
            )
    added = [name for name in defaults if not hasattr(ours, name)]
    warn_of_idle_parts(kind, entries=("search", "memory", "first_points", "_start"), options=added)


@dataclass(frozen=True, kw_only=True)
class BeeMethod(Method):
    """Base of the bee colonies, and of your own variant.

    Parameters
    ----------
    sources
        The number of food sources. There are as many employed bees, and as many onlookers.
    limit
        A source is exhausted after more than this many failed trials in a row. Default: sources × dim.
    acceptance
        "objective" accepts a lesser value. "fitness" accepts a greater 1 / (1 + f), as Karaboga's
        program does, and so cannot see gains below about 1e-16.
    onlookers
        "roulette" draws sources in proportion to their fitness. "sweep" goes round the sources and
        sends a bee with probability 0.9 fit / max fit + 0.1, as Karaboga's program does.
    scout
        Which exhausted source is abandoned: the one with most "trials", or by "isp" the one in the
        most densely searched region.
    best_of
        The best point is the best of all "evaluations", or of all "sources" that the colony has held,
        as in Karaboga's program. They differ when acceptance by fitness rejects a lesser value.
    """

    sources: int = 50
    limit: int | None = None
    acceptance: Literal["objective", "fitness"] = "objective"
    onlookers: Literal["roulette", "sweep"] = "roulette"
    scout: Literal["trials", "isp"] = "trials"
    best_of: Literal["evaluations", "sources"] = later("evaluations")

    _fewest_sources: ClassVar[int] = 2

    def __post_init__(self) -> None:
        self._check("sources", _checks.whole, self._fewest_sources)
        if self.limit is not None:
            self._check("limit", _checks.whole, 0)
        self._check("acceptance", _checks.choice, ("objective", "fitness"))
        self._check("onlookers", _checks.choice, ("roulette", "sweep"))
        self._check("scout", _checks.choice, ("trials", "isp"))
        self._check("best_of", _checks.choice, ("evaluations", "sources"))

    def _capacity(self) -> int:
        return self.sources

    def _configure(self, colony: Colony) -> None:
        BeeMethod.__post_init__(self)  # A variant's own __post_init__ may not have called it.
        colony.limit = self.sources * colony.dim if self.limit is None else self.limit
        colony.by_fitness = self.acceptance == "fitness"
        colony.work.skips_hopeless_moves = colony.sign > 0
        colony.sweep = self.onlookers == "sweep"
        colony.best_of_sources = self.best_of == "sources"
        if self.scout == "isp":
            plant(colony)

    def first_points(self, lower: Vector, upper: Vector, rng: np.random.Generator) -> Any:
        """Override this for a start of your own: return points in this box, one per row, drawn with `rng`.

        Each is evaluated once, and the best become the sources. Random points fill any places that are left.
        """

    def _start(self, colony: Colony) -> None:
        if type(self).first_points is not BeeMethod.first_points:
            made = self.first_points(colony.lower.copy(), colony.upper.copy(), generator(colony.random))
            points = _checks.array("first_points", made)
            if points.ndim != 2 or points.shape[1] != colony.dim or np.isnan(points).any():
                raise ValueError(f"first_points must return rows of {colony.dim} numbers, not {made!r:.80}")
            start_from(colony, points, self.sources)
        random_start(colony, self.sources)
