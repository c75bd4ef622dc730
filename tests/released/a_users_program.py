"""A user's program that stores every format. `scripts/record_release.py` runs it with a release, and a test today.

What it stores is known by this text, so never edit it.
"""

import pandas as pd

import abclib
from abclib import Study, benchmarks, plain, report
from abclib.replication import Experiment, Printed


class Short(plain.ABC):
    def step(self, i, j):
        return 0.5 * super().step(i, j)


def bowl(x):
    return float(x[0] * x[0] + x[1] * x[1])


methods = {"ABC": abclib.ABC(sources=5), "Short": Short(sources=5)}
functions = [benchmarks.custom(bowl, [(-5, 5)] * 2, optimum=0), benchmarks.get("spring")]
study = Study(methods, functions, 4, max_evals=150, precisions=[1], record=["diversity"])
in_store = study.run("store", workers=1, progress=False)

paper = Experiment("mine", {"output_dir": "notebook", "workers": 1})
in_notebook = paper.run(study, "trial")
cells = pd.DataFrame({"benchmark": "bowl", "method": list(methods), "statistic": "Mean", "printed": ["0.5", "0.01"]})
table = Printed(cells, written=in_notebook, statistics={"Mean": "mean"})
paper.table("counts", table.counts("Short"))
paper.table("gains", table.gains("Short", fair=in_notebook))
paper.finish()

comparison = report.Comparison("store", output_dir="comparison")
comparison.inventory()
comparison.write_notes()

resumed = abclib.minimize(benchmarks.get("levy", 3), method="eabc", max_evals=300, rng=0, checkpoint="checkpoint.npz")
