"""The function `compiled`, and the method that it returns."""

import inspect
import threading
import warnings
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from abclib import plain
from abclib._user_functions.fingerprint import fingerprint
from abclib.compiler.jit import COMPILING
from abclib.compiler.struct import Struct, Vector
from abclib.engine.candidates import dismiss
from abclib.engine.colony import Colony, worst_source
from abclib.engine.random import units
from abclib.plain._arguments import with_options
from abclib.plain._returned import UNDEFINED
from abclib.plain._tracebacks import line_of, show_briefly, start_at_users_line
from abclib.plain.colony import BudgetSpent
from abclib.study.penalty import penalty
from abclib.study.plain_method import PlainMethod, as_seen, hosted, share_sources
from abclib.translation import state, steps, trial
from abclib.translation.program import Program, Translation, is_done_by_engine
from abclib.translation.refusals import Refusal

_programs: dict[str, Program] = {}  # By the digest of the object, so that an edit of anything that it reads is seen.
_lock = threading.RLock()


def compiled(bees: plain.ABC | type[plain.ABC]) -> "Compiled":
    """Compile a plain class, such as your subclass of `abclib.plain.ABC`, into a method for `minimize` and `Study`.

    It makes the same run as the class does in Python, some hundred times as fast. Compiling takes a few seconds, once
    for all values of the options that are numbers. `docs/variants.md` says what a class may use.

    Parameters
    ----------
    bees
        An object of the class, with its options, or the class itself.

    Raises
    ------
    TypeError
        If the class cannot be compiled with its meaning kept. The message names the line, and what to write there.

    Examples
    --------
    >>> import abclib
    >>> from abclib import plain
    >>> fast = abclib.compiled(plain.EABC(sources=10))
    >>> sphere = abclib.benchmarks.get("sphere", 5)
    >>> in_python = plain.minimize(sphere, method="eabc", sources=10, max_evals=1000, rng=0)
    >>> abclib.minimize(sphere, method=fast, max_evals=1000, rng=0).fun == in_python.fun
    True
    """
    if isinstance(bees, Compiled):
        return bees
    if isinstance(bees, type) and issubclass(bees, plain.ABC):
        bees = bees()
    if not isinstance(bees, plain.ABC):
        raise TypeError(f"compiled takes an object of a class from abclib.plain, or of your subclass, not {bees!r:.80}")
    if isinstance(bees, plain.ABCISP):
        raise Refusal("ABC-ISP's tree of boxes cannot be compiled. Use abclib.ABC(scout='isp'), or run it in Python.")
    if not COMPILING:
        raise Refusal("NUMBA_DISABLE_JIT is set, so nothing can be compiled. Run the plain class itself.")
    method = Compiled(with_options(bees, {}))
    method._check_before_run(1, 1)
    with suppress(trial.NeedsItsOwnBox):  # It is then compiled when it meets its problem.
        method._program()
    return method


@dataclass(frozen=True)
class Compiled(PlainMethod):
    _is_compiled = True

    @property
    def __name__(self) -> str:
        """Its label in a study."""
        return type(self.bees).__name__

    def __repr__(self) -> str:
        return f"compiled({self.__name__}({', '.join(f'{k}={v!r}' for k, v in self._options().items())}))"

    def _program(self, box: Any = None) -> Program:
        key = fingerprint(self.bees, thorough=False)
        with _lock:
            if key not in _programs:
                in_python = trial.in_python(self.bees, box)
                program = Translation(self.bees, in_python.samples).program()
                trial.refuse_unless_same(in_python, _OnTrial(in_python.bees, program))
                _programs[key] = program
        return _programs[key]

    def _configure(self, colony: Colony) -> None:
        super()._configure(colony)
        colony.by_fitness, colony.sweep = self.bees.acceptance == "fitness", self.bees.onlookers == "sweep"

    def _values(self, colony: Colony, memory: Any) -> Vector:
        values = colony.f[: colony.size]
        return np.where(values >= penalty(0.0), np.inf, values)

    def memory(self, colony: Colony) -> Any:
        program = self._program(np.column_stack([colony.lower, colony.upper]))
        blanks = {f"own_{name}": state.as_field(None, kind) for name, kind in program.fields.items()}
        memory = program.memory(
            books=steps.new_books(colony, program.has_fixed_box), row=state.Row(numbers=np.zeros(0)), **blanks
        )
        vars(memory)["program"] = program
        return memory

    def _search(self, memory: Any) -> Any:
        return memory.program.search

    def _unsaved(self, memory: Any) -> list[str]:
        return [f"self.{name}" for name in memory.program.objects]

    def _begin(self, colony: Colony, memory: Any) -> None:
        """`initialise` runs in Python, so that any start works. The engine then takes over what it has made."""
        bees = hosted(self.bees, colony)
        while colony.size > bees.sources:
            dismiss(colony, worst_source(colony))
        for i in range(colony.size):  # The points that the user gave.
            bees._add_place(colony.x[i].copy(), as_seen(colony.f[i], colony.violation[i]))
        if colony.size:
            bees.nfev, bees.best_x = colony.nfev, colony.best_x.copy()
            bees.best_f = as_seen(colony.best_f, colony.best_violation)
        if is_done_by_engine(bees, "initialise"):
            _hand_over(bees, colony, memory)
            steps.initialise(colony, memory.books, bees.sources)
            return
        if inspect.getattr_static(bees, "random_point") is plain.ABC.random_point:  # The same points, far sooner.
            bees.random_point = lambda: bees.lower + (bees.upper - bees.lower) * units(colony.random, bees.dim)
        try:
            bees.initialise()
        except BudgetSpent:
            share_sources(bees, colony)
        else:
            _hand_over(bees, colony, memory)

    def _explain(self, error: Exception, memory: Any) -> None:
        """Compiled code leaves no traceback, so an error from there gets its line from the books."""
        place = memory.books.place and memory.program.places[memory.books.place - 1]
        if not start_at_users_line(error) and place and len(error.args) == 1:
            error.args = (f"{error.args[0]}\n{line_of(*place)}",)
            show_briefly(error)

    def _findings(self, memory: Any) -> tuple[dict[str, Any], str]:
        if memory.books.has_had_nan and memory.books.has_had_infinity:
            message = (
                f"The objective returned both NaN and infinity. To a compiled `<` in {self.__name__} they are equal"
            )
            warnings.warn(f"{message}, so its run may not be Python's. Return only one of them.", stacklevel=6)
        return {}, ""


@dataclass(frozen=True, repr=False)
class _OnTrial(Compiled):
    program: Program

    def _program(self, box: Any = None) -> Program:
        return self.program


def _hand_over(bees: Any, colony: Colony, memory: Struct) -> None:
    program, books = memory.program, memory.books  # type: ignore[attr-defined]
    if not len(bees.x) == len(bees.f) == len(bees.trials) <= len(colony.f):
        name = type(bees).__name__
        raise Refusal(f"{name}.initialise must leave self.x, self.f and self.trials equally long, within max_sources.")
    share_sources(bees, colony)
    colony.trials[: colony.size] = bees.trials
    colony.violation[: colony.size] = [np.inf if f is UNDEFINED else 0.0 for f in bees.f]
    books.lower[:], books.upper[:], books.best_x[:] = bees.lower, bees.upper, bees.best_x
    books.best_f, books.best_violation = bees.best_f, np.inf if bees.best_f is UNDEFINED else 0.0
    books.has_had_nan = np.isinf(colony.violation[: colony.size]).any()
    books.has_had_infinity = any(f == np.inf and f is not UNDEFINED for f in bees.f)
    numbers: list[float] = []
    for name, kind in (program.fields | program.objects).items():
        value = getattr(bees, name, None)
        if hasattr(bees, name) and not state.fits(value, kind):
            raise Refusal(
                f"After {type(bees).__name__}.initialise, self.{name} is {value!r:.40} on this problem, but {kind} on "
                "another. Give it one type for all, as with float(...)."
            )
        if name in program.fields:
            setattr(memory, f"own_{name}", state.as_field(value, kind))
        else:
            numbers += state.written(value, kind)
    memory.row.numbers = np.array(numbers, np.float64)  # type: ignore[attr-defined]
