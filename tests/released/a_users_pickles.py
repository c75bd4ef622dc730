"""What a user may pickle. `scripts/record_release.py` runs this with a release, and a test opens the file today.

The file is a pickled dict of pickles: one for each public class and function, and one for each object in `OBJECTS`.
"""

import inspect
import pickle
import sys
import warnings
from contextlib import suppress
from importlib import import_module
from pathlib import Path

import pandas as pd

import abclib

MODULES = ("", ".plain", ".benchmarks", ".baselines", ".report", ".blocks", ".replication")
POINT = [0.25, -0.5] * 5


def study():
    functions = [abclib.benchmarks.get(name, 2) for name in ("sphere", "levy")]
    return abclib.Study(["abc", "gabc", "ga"], functions, 3, max_evals=300, precisions=[1.0])


def results():
    return study().run(workers=1, progress=False)


def from_a_file():
    rows = [{"method": m, "function": "f1", "run": k, "error": k + len(m)} for m in ("A", "BB") for k in (1, 2, 3)]
    pd.DataFrame(rows).to_csv("runs.csv", index=False)
    return abclib.read_results("runs.csv")


def searched(method):
    return abclib.minimize(abclib.benchmarks.get("levy", 3), method=method, max_evals=300, rng=0).fun


def searched_plainly(bees):
    return float(bees.run(sum, [(0, 1)] * 9, max_evals=50, rng=0).best_f)


def summarised(runs):
    return abclib.report.summary(runs, ["median"]).frame.sort_index().sort_index(axis=1).to_numpy().tolist()


# How each is made, and what must still come of it.
OBJECTS = {
    **{f"method {name}": (lambda name=name: abclib.METHODS[name], searched) for name in abclib.METHODS},
    "a method with options": (lambda: abclib.GABC(sources=7, pull=1.2), searched),
    "a plain method": (lambda: abclib.plain.EABC(sources=7), searched_plainly),
    "a benchmark": (lambda: abclib.benchmarks.get("rastrigin", 10), lambda f: f(POINT)),
    "a rotated benchmark": (lambda: abclib.benchmarks.get("ackley", 10).shifted(1).rotated(2), lambda f: f(POINT)),
    "a CEC2015 function": (lambda: abclib.benchmarks.cec2015(6, 10, instance="generated"), lambda f: f(POINT)),
    "a user's function": (lambda: abclib.benchmarks.custom(sum, [(-1, 1)] * 10), lambda f: f(POINT)),
    "a design problem": (lambda: abclib.benchmarks.get("spring"), lambda f: f([0.06, 0.5, 10])),
    "a result": (lambda: abclib.minimize(sum, [(0, 1)], "abc", max_evals=200, rng=0), lambda r: list(r.history.fun)),
    "a study": (study, lambda own: summarised(own.run(workers=1, progress=False))),
    "results": (results, lambda own: (summarised(own), len(own.curves), len(own.hits), len(own.select(method="ga")))),
    "results from a file": (from_a_file, summarised),
    "a table": (lambda: abclib.report.summary(results()), lambda own: (own.frame.shape, "tabular" in own.to_latex())),
    "a ranking": (lambda: abclib.report.friedman(results()), lambda own: own.ranks.to_dict()),
}


def pickles():
    found = {}
    for ending in MODULES:
        with suppress(ImportError):
            module = import_module(f"abclib{ending}")
            things = {f"abclib{ending}.{name}": getattr(module, name) for name in getattr(module, "__all__", ())}
            chosen = {name: own for name, own in things.items() if inspect.isclass(own) or inspect.isfunction(own)}
            found |= {name: (pickle.dumps(own), None) for name, own in chosen.items()}
    for name, (make, use) in OBJECTS.items():
        try:
            found[name] = pickle.dumps(make()), repr(use(make()))
        except (AttributeError, ValueError) as error:
            print(f"This release lacks {name}: {error}")
    return found


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    Path(sys.argv[1]).write_bytes(pickle.dumps(pickles()))
