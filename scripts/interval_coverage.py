"""How often does the 95% interval of `report.effects` hold 1, for basic ABC set against itself on other seeds?"""

import pandas as pd

import abclib
from abclib import Results, Study, benchmarks, report
from abclib.study.results import rows_of

TRIALS, NAMES = 400, ("sphere", "rastrigin", "griewank", "ackley", "rosenbrock")


def holds_one(runs: int, trial: int) -> pd.Series:
    problems = [benchmarks.get(name, 10) for name in NAMES]
    study = Study({"ABC": abclib.ABC(sources=20)}, problems, 2 * runs, max_evals=20_000, target=1e-8, seed=trial)
    halves = Results(row | {"method": "AB"[row["run"] % 2]} for row in rows_of(study.run(progress=False)))
    sizes = report.effects(halves, "A").frame.set_index("measure")
    return (sizes.low <= 1) & (sizes.high >= 1)


if __name__ == "__main__":
    shares = {runs: pd.DataFrame(holds_one(runs, trial) for trial in range(TRIALS)).mean() for runs in (5, 15)}
    print(report.Table(100 * pd.DataFrame(shares).T.rename_axis("runs"), f"Percent of {TRIALS} trials."))
