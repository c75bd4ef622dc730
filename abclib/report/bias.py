"""Does a method only find optima at the centre of the box? After J. Kudela (2022)."""

from typing import Any

import numpy as np
import pandas as pd

from abclib import benchmarks
from abclib.report.statistics import compare
from abclib.report.table import Table
from abclib.study import Results, Study
from abclib.study.rows import SOLVED

_CENTRED = "sphere sum_squares elliptic schwefel_2_22 schwefel_1_2 step rastrigin ackley griewank alpine"
_BIASED = 10


def centre_bias(
    method: Any,
    *,
    dim: int = 10,
    max_evals: int | None = None,
    runs: int = 10,
    seed: int = 0,
    workers: int | None = None,
) -> Table:
    """Run a method on ten functions whose optimum is the centre, and again with it moved, in 2000 × dim evaluations.

    `method` is anything that a `Study` takes. The last row has the geometric mean of the ratios of the median
    errors, with errors below 1e-8 raised to it. Above 10, the method is `biased`. The caption says which.
    """
    centred = {name: benchmarks.get(name, dim) for name in _CENTRED.split()}
    forms = {"centred": centred, "moved": {name: f.shifted(seed) for name, f in centred.items()}}
    both = Results([])
    for form, functions in forms.items():
        budget = 2000 * dim if max_evals is None else max_evals
        study = Study({form: method}, functions, runs, max_evals=budget, target=SOLVED, seed=seed)
        both += study.run(workers=workers, progress=False)
    errors = both.runs.assign(error=both.runs.error.clip(lower=SOLVED))
    frame = errors.groupby(["benchmark", "method"]).error.median().unstack().loc[list(centred), list(forms)]
    tests = compare(both, "centred", floor=SOLVED).set_index("benchmark")
    frame = frame.assign(ratio=frame.moved / frame.centred, p_holm=tests.p_holm, a12=tests.a12)
    mean = float(np.exp(np.log(frame.ratio).mean()))
    frame = pd.concat([frame, pd.DataFrame({"ratio": mean}, ["geometric mean"])])
    is_biased = (frame.ratio > _BIASED) & (frame.p_holm < 0.05)
    frame["biased"] = [*is_biased.iloc[:-1], mean > _BIASED]  # The last row has no test.
    verdict = "Biased towards the centre" if mean > _BIASED else "No centre bias found"
    caption = f"{verdict}: moving the optimum multiplies the median error by {mean:.3g}. D = {dim}, {runs} runs."
    return Table(frame.rename_axis(index="benchmark", columns=None), caption)
