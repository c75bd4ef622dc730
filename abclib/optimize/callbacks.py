"""What happens after each cycle: the user's callback, `disp`, and the test of `tol` and `atol`."""

import inspect
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult

from abclib.optimize import result
from abclib.optimize.result import RunState

_CONVERGED = "The population's values agree to within tol and atol."
_TINY = np.finfo(np.float64).eps


class _Point(np.ndarray):
    """x, with the result's fields too, for a callback whose signature could want either."""

    result: OptimizeResult

    def __getattr__(self, name: str) -> Any:
        return getattr(vars(self).get("result"), name)

    def __getitem__(self, key: Any) -> Any:
        return self.result[key] if isinstance(key, str) else np.asarray(self)[key]

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        return np.asarray(array)[()] if return_scalar else np.asarray(array)

    def __repr__(self) -> str:
        return repr(np.asarray(self))


def _either(state: OptimizeResult) -> _Point:
    point = state.x.view(_Point)
    point.result = state
    return point


def _adapted(callback: Any) -> Callable[[OptimizeResult], Any]:
    """SciPy's optimisers pass a callback either the result, or x and perhaps the convergence.

    The callback's signature shows which it was written for. Where it does not, it gets a point that serves as both.
    """
    if not callable(callback):
        raise ValueError(f"callback must be callable, not {callback!r}")
    try:
        parameters = inspect.signature(callback).parameters
    except ValueError:  # Some built-in callables have no signature.
        return callback
    positional = [p for p in parameters.values() if p.kind <= p.VAR_POSITIONAL]
    required = [p for p in positional if p.default is p.empty and p.kind != p.VAR_POSITIONAL]

    if "intermediate_result" in parameters:
        return lambda state: callback(intermediate_result=state)
    if len(required) > 2 or not positional:
        raise ValueError("callback must take (intermediate_result) or (x, convergence)")
    if "convergence" in parameters and parameters["convergence"] not in positional:  # (x, *, convergence)
        return lambda state: callback(state.x, convergence=state.convergence)
    if len(required) == 2 or "convergence" in parameters:
        return lambda state: callback(state.x, state.convergence)

    first = positional[0]
    if first.name.startswith("res") or first.name == "r":  # (result)
        return callback
    second = positional[1] if len(positional) > 1 else None
    takes_any_number = any(p.kind == p.VAR_POSITIONAL for p in positional[:2])
    if takes_any_number or (second and (second.default is None or second.name.startswith("conv"))):  # (x, conv=None)
        return lambda state: callback(_either(state), state.convergence)
    if first.name in ("x", "xk") and required:
        return lambda state: callback(state.x)
    if second is None:
        return callback
    return lambda state: callback(_either(state))  # (point, log=log): the other parameter is the user's own.


def cycle_hook(
    callback: Any, disp: bool, tolerances: tuple[float, float] | None
) -> Callable[[RunState], str | None] | None:
    """A run's `on_cycle`, or None if there is nothing to do between cycles."""
    call = None if callback is None else _adapted(callback)
    tol, atol = tolerances or (0.01, 0.0)  # A callback's `convergence` uses SciPy's default even without a test.

    def after_cycle(run: RunState) -> str | None:
        values = run.method._values(run.colony, run.memory)
        with np.errstate(all="ignore"):
            spread, size = values.std(), abs(values.mean())
            convergence = float(np.nan_to_num(tol / (spread / (size + _TINY) + _TINY)))  # SciPy's measure.
            converged = tolerances and spread <= atol + tol * size
        if disp:
            print(f"abclib step {run.colony.nit}: f(x)= {run.colony.sign * run.colony.best_f}")
        if call:
            state = result.so_far(run)
            state.update(convergence=convergence, success=True, message="in progress")
            try:
                if call(state):
                    return result.BY_CALLBACK
            except StopIteration:
                return result.BY_CALLBACK
        return _CONVERGED if converged else None

    return after_cycle if call or disp or tolerances else None
