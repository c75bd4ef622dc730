"""Reading a folder gives what the studies returned, with one label for each setting."""

import math

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import abclib
from abclib import Study, benchmarks, plain, report
from abclib.replication import Experiment
from abclib.study.results import rows_of

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
SEEDED = settings(max_examples=25, derandomize=True, deadline=None, database=None)
FUNCTIONS = st.lists(st.sampled_from(["sphere", "ackley", "levy"]), min_size=1, unique=True)


def problems(names, dim=2):
    return [benchmarks.get(name, dim) for name in names]


def run(study, store):
    return study.run(store, workers=1, progress=False)


def by_label(*results):
    found = {}
    for row in (row for own in results for row in rows_of(own)):
        found.setdefault(row["method"], set()).add((row["benchmark"], row["dim"], row["run"], row["key"], row["fun"]))
    return found


def as_version_3(folder):
    for path in folder.rglob("runs-*.parquet"):
        table = pq.read_table(path).drop_columns(["method_key", "rules_key", "function_key"])
        pq.write_table(table.replace_schema_metadata({"abclib_store_version": "3"}), path)


LABELS = {"ABC": "abc", "no pull": "abc", "again": "abc", "GABC": "gabc", "full": "gabc"}


@SEEDED
@given(
    st.lists(
        st.tuples(st.lists(st.sampled_from(list(LABELS)), min_size=1, unique=True), FUNCTIONS, st.integers(1, 4)),
        min_size=1,
        max_size=3,
    ),
    st.booleans(),
)
def test_each_label_keeps_its_runs(tmp_path_factory, studies, in_a_notebook):
    folder, returned = tmp_path_factory.mktemp("out"), []
    paper = Experiment("mine", {"output_dir": str(folder), "workers": 1})
    for labels, names, runs in studies:
        study = Study({label: LABELS[label] for label in labels}, problems(names), runs, max_evals=60)
        returned.append(paper.run(study, f"study {len(returned)}") if in_a_notebook else run(study, folder))
    assert by_label(abclib.read_results(folder)) == by_label(*returned)


class Short(plain.ABC):
    share = 0.5

    def step(self, i, j):
        return self.share * super().step(i, j)


def with_code(k):
    """The same options, and other code."""

    class Edited(plain.ABC):
        def step(self, i, j):
            return super().step(i, j) / (k + 1)

    return Edited(sources=4)


SWEEPS = {
    "a built-in option": lambda k: (abclib.ABC(sources=4 + k), {}),
    "a plain class's option": lambda k: (Short(share=k / 4, sources=4), {}),
    "the code": lambda k: (with_code(k), {}),
    "the budget": lambda k: ("abc", {"max_evals": 60 + k}),
    "a budget that follows the function": lambda k: ("abc", {"max_evals": lambda f: 30 * (k + len(f.name))}),
    "an option that follows the function": lambda k: (lambda f: abclib.ABC(sources=k + len(f.name)), {}),
    "the seed": lambda k: ("abc", {"seed": k}),
    "an option and the seed": lambda k: (abclib.ABC(sources=4 + k % 2), {"seed": k // 2}),
}


@settings(SEEDED, max_examples=50)
@given(st.sampled_from(list(SWEEPS)), st.lists(FUNCTIONS, min_size=2, max_size=3), st.booleans())
def test_a_sweep_has_one_label_for_each_setting(tmp_path_factory, swept, functions, in_one_store):
    folder, returned = tmp_path_factory.mktemp("sweep"), []
    for k, names in enumerate(functions):
        method, rules = SWEEPS[swept](k)
        for part in (names, ["step"]):  # A setting may take several studies.
            study = Study({"Mine": method}, problems(part), 2, **{"max_evals": 60} | rules)
            returned.append(run(study, folder if in_one_store else folder / f"trial {k}"))
    expected = [by_label(*returned[k : k + 2])["Mine"] for k in range(0, len(returned), 2)]
    assert sorted(map(sorted, by_label(abclib.read_results(folder)).values())) == sorted(map(sorted, expected))


@pytest.mark.parametrize("is_old", [False, True])
@pytest.mark.parametrize(
    ("swept", "labels"),
    [
        ("a built-in option", ["Mine (sources=4)", "Mine (sources=5)"]),
        ("a plain class's option", ["Mine (share=0.0)", "Mine (share=0.25)"]),
        ("the budget", ["Mine (max_evals=60)", "Mine (max_evals=61)"]),
        ("the code", ["Mine (trial 0)", "Mine (trial 1)"]),
    ],
)
def test_a_label_says_what_differs(swept, labels, is_old, tmp_path):
    for k, names in enumerate([["sphere", "ackley"], ["sphere", "levy"]]):
        method, rules = SWEEPS[swept](k)
        run(Study({"Mine": method}, problems(names), 2, **{"max_evals": 60} | rules), tmp_path / f"trial {k}" / "runs")
    if is_old:
        as_version_3(tmp_path)
    assert abclib.read_results(tmp_path).runs.method.value_counts().to_dict() == dict.fromkeys(labels, 4)


def test_settings_on_different_functions_are_not_pooled(tmp_path):
    for sources, name in ((4, "sphere"), (6, "levy")):
        run(Study({"ABC": abclib.ABC(sources=sources)}, problems([name]), 2, max_evals=60), tmp_path)
    assert set(abclib.read_results(tmp_path).runs.method) == {"ABC (sources=4)", "ABC (sources=6)"}


@pytest.mark.parametrize("is_old", [False, True])
def test_what_follows_the_function_or_the_dimension_is_one_setting(is_old, tmp_path):
    for dim in (2, 3):
        methods = {"A": abclib.ABC(sources=2 * dim), "B": lambda f: abclib.GABC(sources=len(f.name))}
        run(Study(methods, problems(["sphere", "levy"], dim), 2, max_evals=30 * dim), tmp_path)
    if is_old:
        as_version_3(tmp_path)
    results = abclib.read_results(tmp_path)
    assert results.runs.method.value_counts().to_dict() == {"A": 8, "B": 8} and results.notes == []


def test_an_edited_function_is_another_function_and_not_another_method(tmp_path):
    for func in (lambda x: x[0], lambda x: 2 * x[0]):
        functions = {"mine": benchmarks.custom(func, [(0, 1)]), "levy": benchmarks.get("levy", 2)}
        run(Study(["abc"], functions, 2, max_evals=60), tmp_path)
    runs = abclib.read_results(tmp_path).runs
    assert set(runs.method) == {"abc"} and runs.benchmark.value_counts().tolist() == [2, 2, 2]


@pytest.mark.parametrize("is_old", [False, True])
def test_running_a_study_again_writes_nothing(is_old, tmp_path):
    study = Study({"A": "abc", "B": Short(sources=4)}, problems(["sphere"]), 2, max_evals=60)
    run(study, tmp_path)
    if is_old:
        as_version_3(tmp_path)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert run(study, tmp_path).loaded == 4
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_budget_and_a_function_may_refer_to_any_data(tmp_path):
    frame = pd.DataFrame({"budget": [60]})
    table, log = report.Table(frame, bold=frame > 0), []

    def budget(f):
        log.append(f.name)
        return int(frame.budget[0])

    function = benchmarks.custom(lambda x: x[0] * table.frame.size, [(0, 1)])
    for _ in range(2):
        run(Study(["abc"], [function], 2, max_evals=budget), tmp_path)
    assert len(pd.read_parquet(tmp_path)) == 2


@pytest.mark.parametrize("size", [1e-205, 1.0, 1e200])
def test_the_diversity_of_any_size(size):
    flat = benchmarks.custom(lambda x: 0.0, [(0, size)] * 2)
    study = Study([abclib.ABC(sources=6)], {"flat": flat}, 1, max_cycles=1, record=["diversity"])
    sources = study.replay("ABC", "flat").population
    true = np.mean([math.hypot(*gap) for gap in sources - sources.mean(axis=0)])
    assert math.isclose(run(study, None).curves.diversity.iloc[-1], true, rel_tol=1e-12)
