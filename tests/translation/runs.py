import numpy as np
from helpers import Recorder, bumpy

import abclib
from abclib import plain

BOX = [(-5.0, 5.0), (-1.0, 3.0), (0.5, 8.0), (-2.0, 2.5)]


def assert_same_run(method, func=bumpy, exact=True, seed=1, **budget):
    """Point by point. Returns the compiled run's result."""
    slow, fast, budget = Recorder(func), Recorder(func), budget or {"max_evals": 2501}
    in_python = plain.minimize(slow, BOX, method, rng=seed, **budget)
    result = abclib.minimize(fast, BOX, abclib.compiled(method), rng=seed, **budget)
    np.testing.assert_allclose(fast.points, slow.points, rtol=0, atol=0 if exact else 1e-8)
    assert (result.nfev, result.nit) == (in_python.nfev, in_python.nit)
    np.testing.assert_allclose(
        [result.fun, *result.x], [in_python.fun, *in_python.x], rtol=0, atol=0 if exact else 1e-8
    )
    return result
