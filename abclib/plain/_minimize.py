"""The function `minimize`, for the plain methods."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from . import _checks
from ._arguments import with_options
from ._tracebacks import start_at_users_line
from .abc import ABC
from .abc_bee import ABCBEE
from .abc_isp import ABCISP
from .dsabc import DSABC
from .eabc import EABC
from .iabc import IABC

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult

_CLASSES = {"abc": ABC, "eabc": EABC, "abc-isp": ABCISP, "iabc": IABC, "dsabc": DSABC, "abc-bee": ABCBEE}


def minimize(
    func: Callable[..., Any],
    bounds: Any = None,
    method: str | ABC | type[ABC] = "dsabc",
    *,
    max_evals: int | None = None,
    max_cycles: int | None = None,
    rng: Any = None,
    **options: Any,
) -> "OptimizeResult":
    """Like `abclib.minimize`, and with the same result to the last bit, but in plain Python.

    `method` is "abc", "eabc", "abc-isp", "iabc", "dsabc" or "abc-bee", or a class of this module, or your
    subclass of one, or an object of such a class. The result has `x`, `fun`, `nfev` and `nit`. Targets,
    constraints and the other arguments of `abclib.minimize` are refused.

    Examples
    --------
    >>> from abclib import plain
    >>> result = plain.minimize(lambda x: x @ x, [(-5, 5)] * 2, "eabc", sources=10, max_evals=2000, rng=0)
    >>> result.fun < 1e-10, result.nfev
    (True, 2000)
    """
    from scipy.optimize import OptimizeResult  # Only now, since all else here needs NumPy alone.

    if isinstance(method, ABC):
        chosen = with_options(method, options)
    elif isinstance(method, type) and issubclass(method, ABC):
        chosen = method(**options)
    else:
        name = _checks.choice("plain method", method.lower() if isinstance(method, str) else method, _CLASSES)
        chosen = _CLASSES[name](**options)
    try:
        colony = chosen.run(func, bounds, max_evals=max_evals, max_cycles=max_cycles, rng=rng)
    except Exception as error:
        start_at_users_line(error)
        raise
    return OptimizeResult(x=colony.best_x, fun=float(colony.best_f), nfev=colony.nfev, nit=colony.cycles_done)
