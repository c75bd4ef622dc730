"""The function `minimize`, for the plain methods."""

from collections.abc import Callable
from typing import Any

from scipy.optimize import OptimizeResult

from abclib import _checks
from abclib.plain._arguments import NAMES
from abclib.plain.abc import ABC
from abclib.plain.abc_bee import ABCBEE
from abclib.plain.abc_isp import ABCISP
from abclib.plain.dsabc import DSABC
from abclib.plain.eabc import EABC
from abclib.plain.iabc import IABC

_CLASSES = {NAMES[kind.__name__]: kind for kind in (ABC, EABC, ABCISP, IABC, DSABC, ABCBEE)}


def minimize(
    func: Callable[..., Any],
    bounds: Any = None,
    method: str | ABC | type[ABC] = "dsabc",
    *,
    max_evals: int | None = None,
    max_cycles: int | None = None,
    rng: Any = None,
    **options: Any,
) -> OptimizeResult:
    """Like `abclib.minimize`, and with the same result to the last bit, but in plain Python.

    `method` is "abc", "eabc", "abc-isp", "iabc", "dsabc" or "abc-bee", or a class of this module, or your
    subclass of one, or an object of such a class. The result has `x`, `fun`, `nfev` and `nit`. Targets,
    constraints and the other arguments of `abclib.minimize` are refused.

    Examples
    --------
    >>> result = minimize(lambda x: x @ x, [(-5, 5)] * 2, "eabc", sources=10, max_evals=2000, rng=0)
    >>> result.fun < 1e-10, result.nfev
    (True, 2000)
    """
    if isinstance(method, ABC):
        chosen = type(method)(**vars(method) | options) if options else method
    elif isinstance(method, type) and issubclass(method, ABC):
        chosen = method(**options)
    else:
        name = _checks.choice("plain method", method.lower() if isinstance(method, str) else method, _CLASSES)
        chosen = _CLASSES[name](**options)
    colony = chosen.run(func, bounds, max_evals=max_evals, max_cycles=max_cycles, rng=rng)
    return OptimizeResult(x=colony.best_x, fun=colony.best_f, nfev=colony.nfev, nit=colony.cycles_done)
