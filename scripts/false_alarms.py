"""How often the rule of agreement says that two samples of one method differ. `docs/notebooks.md` has the figures.

Usage: scripts/false_alarms.py NOTEBOOK ...
"""

import sys
from collections import Counter, defaultdict

import numpy as np
import pandas as pd

from abclib._files import BUNDLE
from abclib.replication.agreement import VERDICTS, judge

if __name__ == "__main__":
    verdicts, cells = defaultdict(Counter), 0
    for name in sys.argv[1:]:
        runs = pd.read_parquet(BUNDLE / "data" / "results" / name, columns=["key", "run", "error"]).sort_values("run")
        for _, own in runs.groupby("key").error:
            if len(own) < 30 or own.nunique() == 1 or not np.isfinite(own).all():
                continue
            cells += 1
            for theirs, ours in (halves := np.array_split(own.to_numpy(), 2), halves[::-1]):
                for label, statistic, deviation in (
                    ("mean, with its deviation", "mean", theirs.std(ddof=1)),
                    ("mean alone", "mean", np.nan),
                    ("best run", "min", np.nan),
                    ("worst run", "max", np.nan),
                ):
                    text = f"{getattr(theirs, statistic)():.2e}"
                    found = judge(text, ours, statistic=statistic, runs=len(theirs), deviation=deviation)
                    verdicts[label][VERDICTS[found.agreement]] += 1
    print(f"{cells} cells, each half judged against the other. In percent:")
    print((100 * pd.DataFrame(verdicts).T.fillna(0) / (2 * cells)).round(1))
