"""Could any rule for the step give ABC-BEE's printed means on Rosenbrock's function?

Here every bee takes the perfect step: to the lowest point along its coordinate, for one evaluation. That is no proof,
since the greediest steps need not be the best ones.
"""

import pandas as pd

import abclib
from abclib import Study, benchmarks, plain, report
from abclib.plain.colony import Point

RUNS, SOURCES, DIMS = 20, 62, (10, 20, 30)


class PerfectSteps(plain.ABC):
    def candidate(self, i: int) -> Point:
        """The lowest point is the positive root of a cubic, which Newton's method finds."""
        x, j = self.x[i], self.random.integer(self.dim)
        if j == self.dim - 1:
            return self.moved(i, j, x[j - 1] ** 2)
        # The slope along coordinate j is 400 (v³ + p v − q).
        p = ((202 if j else 2) - 400 * x[j + 1]) / 400
        q = (2 + (200 * x[j - 1] ** 2 if j else 0)) / 400
        v, step = 1 + abs(p) + q, 1.0  # Above the root, from where Newton's steps only fall.
        while step > 1e-12 * v:
            step = (v**3 + p * v - q) / (3 * v**2 + p)
            v -= step
        return self.moved(i, j, v)


def final_errors(dim: int) -> dict[str, float]:
    """The mean error on the evaluations that the paper states, and on those that ABC-BEE really spends."""
    rosenbrock, generations = benchmarks.get("rosenbrock", dim, (-15, 15)), 250 + 25 * dim
    bee = abclib.ABCBEE(sources=SOURCES, adjusted="bees")
    real = abclib.minimize(rosenbrock, method=bee, max_cycles=generations, rng=0).nfev
    perfect = {"perfect steps": abclib.compiled(PerfectSteps(sources=SOURCES))}
    budgets = {"stated budget": SOURCES * (1 + 2 * generations), "real budget": real}
    studies = {name: Study(perfect, [rosenbrock], RUNS, max_evals=budget, seed=1) for name, budget in budgets.items()}
    return {name: study.run(progress=False).runs.error.mean() for name, study in studies.items()}


if __name__ == "__main__":
    printed = report.published("abc_bee_table_2").query("benchmark == 'f3' and method == 'ABC-BEE'").set_index("dim")
    means = pd.DataFrame.from_dict({dim: final_errors(dim) for dim in DIMS}, orient="index").rename_axis("D")
    caption = f"Mean errors of {RUNS} runs with perfect steps, beside the printed mean of ABC-BEE."
    print(report.Table(means.assign(printed=printed.value), caption))
