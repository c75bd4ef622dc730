"""What the notebooks say in words is what their runs show.

Each sentence is built here from the committed tables, and must stand in the notebook. A notebook in turn says so
if its runs no longer give those tables, which fails `pytest --nbval`.
"""

import json
from collections import Counter

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT

import abclib
from abclib import Study, benchmarks, cli, plain, report
from abclib.replication import findings, open_overview, open_paper


class Notebook:
    def __init__(self, name):
        cells = json.loads((ROOT / "notebooks" / f"{name}.ipynb").read_text("utf-8"))["cells"]
        self.name = name
        self.prose = "\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "markdown")
        self.code = "\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code")

    def says(self, *phrases):
        assert [phrase for phrase in phrases if phrase not in self.prose] == []

    def table(self, name, **options):
        return pd.read_csv(ROOT / "figures" / self.name / f"{name}.csv", **{"index_col": 0, **options})

    def tally(self, name, row, column="in all"):
        return [int(count) for count in self.table(name).loc[row, column].split(" / ")]

    def reproduced(self, *rows):
        """How many values are reproduced as written and with the recovered settings, and how many are printed."""
        printed, written, recovered = self.table("counts").loc[list(rows)].iloc[:, :3].sum()
        return written, recovered, printed

    def gain(self, *rows):
        return "from {} to {}".format(*self.reproduced(*rows))

    def values(self, table, statistic):
        rows = self.table("printed_vs_ours", index_col=None).query("table == @table and statistic == @statistic")
        numbers = pd.to_numeric(rows.printed.astype(str).str.replace(" ", ""), errors="coerce")
        return rows.assign(printed=numbers).set_index(["method", "benchmark", "dim"]).sort_index()

    def cases(self, rival, outcome):
        return list(self.table("fair_test").query("rival == @rival and outcome == @outcome").index)

    @property
    def runs(self):
        return pd.read_parquet(ROOT / "data" / "results" / self.name)


@pytest.mark.parametrize("name", cli.PAPERS)
def test_a_paper_opens_with_both_counts_and_has_little_code(name):
    notebook = Notebook(name)
    written, recovered, printed = notebook.reproduced("all methods")
    assert findings.shipped(name)["means"] == {"printed": printed, "written": written, "recovered": recovered}
    notebook.says(f"**We reproduce {recovered} of the {printed} mean")
    if written != recovered:
        notebook.says(f"and {written} with the settings as written.**")
    assert len([line for line in notebook.code.splitlines() if line]) <= 110 and "assert" not in notebook.code


def test_eabc():
    eabc = Notebook("eabc")
    basic, coabc, gabc = (eabc.tally("readings", "the fair test", f"against {r}") for r in ("ABC", "COABC", "GABC"))
    written, recovered, printed = eabc.reproduced("Min, all methods", "SD, all methods")
    wins, _, losses = eabc.tally("own_terms", "as written")
    floor = eabc.tally("readings", "errors below 1e-8 count as zero")
    eabc.says(
        f"beats basic ABC on {basic[0]} of {sum(basic)} functions and COABC on {coabc[0]}, but GABC on none",
        f"against which it wins {gabc[0]} and loses {gabc[2]}",
        f"the rivals {eabc.gain('ABC', 'COABC', 'GABC')} of their 36",
        f"{recovered} of those {printed}, against {written} as written",
        f"holds in all {eabc.tally('own_terms', 'recovered')[0]} comparisons",
        f"it wins {wins} and loses {losses}",
        f"{floor[1]} of the {sum(floor)} comparisons are ties",
    )
    assert gabc[0] == 0 and floor[0] == 1 and eabc.tally("own_terms", "recovered")[1:] == [0, 0]
    missed = Counter(", ".join(eabc.table("unexplained").differs).split(", "))
    assert (missed.total(), missed["f11"]) == (7, 4)
    means = eabc.values("table_2", "Mean")
    assert (means.recovered < means.printed).EABC[["f2", "f9"]].all()
    assert means.recovered[["ABC", "COABC", "GABC"]][:, "f2"].between(1e-16, 1e-15).all()


def test_eabc_solves_f11_where_it_has_one_root():
    methods = [kind(sources=100, acceptance="fitness") for kind in (abclib.ABC, abclib.COABC, abclib.GABC, abclib.EABC)]
    study = Study(methods, [benchmarks.get("alpine", 30, bounds=(-0.05, 3))], 3, max_cycles=2000)
    assert study.run(progress=False).runs.groupby("method").error.mean().max() < 1e-10


def test_eabc_learns_that_the_first_coordinates_matter():
    colony = plain.EABC(sources=10).run(benchmarks.get("sum_powers", 30), max_cycles=1000, rng=0)
    chances = np.mean([colony.experience(i) for i in range(10)], axis=0)
    assert chances[:5].mean() > 1.5 * chances[-15:].mean()


def test_dsabc():
    dsabc = Notebook("dsabc")
    wins, ties, losses = dsabc.tally("readings", "the fair test")
    against = {r: dsabc.tally("readings", "the fair test", f"against {r}") for r in ("ABC", "GABC", "BSFABC", "MABC")}
    small, own = dsabc.tally("readings", "ABC has 10 sources"), dsabc.tally("own_terms", "recovered")
    written, recovered, printed = dsabc.reproduced("SD, all methods")
    signs = dsabc.table("table_3")
    by_the_rule = (signs.filter(like="ABC (printed)") == "+").sum(axis=1)
    dsabc.says(
        f"in {wins} of {wins + ties + losses} comparisons, and later in {losses}",
        f"Against GABC it wins {against['GABC'][0]} and loses {against['GABC'][2]}",
        f"fixed swarm it wins {small[0]} and loses {small[2]}",
        f"become {own[0]} under the recovered settings, against {own[2]} losses",
        f"{recovered} of {printed}, against {written} as written",
        f"gives {by_the_rule.sum()} on its own Table 2, and {signs['Plus signs'].sum()} on our runs",
        *(f"raises {method} {dsabc.gain(method)} of" for method in ("ABC", "DSABC")),
        *(f"{dsabc.gain(method).capitalize()} of 17" for method in ("GABC", "BSFABC", "MABC")),
    )
    assert [rival for rival, (wins, _, losses) in against.items() if wins <= losses] == ["GABC"]
    wins, _, losses = dsabc.tally("readings", "one check per 20 cycles")
    assert wins < losses and by_the_rule[["f2", "f13"]].tolist() == [1, 1]
    assert dsabc.table("unexplained").differs.tolist() == ["f2", *["none"] * 4]

    errors = dsabc.values("table_2", "ME").query("benchmark in ('f9', 'f10')")
    assert len(errors) == 10 and (errors.recovered / errors.printed).between(0.5, 2).all()
    sound, rng = open_paper("dsabc", cli.defaults("dsabc")).problems("written"), np.random.default_rng(0)
    for label in ("f9", "f10"):
        f = sound[label]
        by_chance = f(rng.uniform(*f.bounds.T, (200_000, f.dim))).min() - f.optimum
        assert by_chance < errors.printed[:, label].min()


def test_iabc():
    iabc = Notebook("iabc")
    won, lost = ([int(label[1:]) for label in iabc.cases("ABC", sign)] for sign in "+−")
    written, recovered, printed = iabc.reproduced("Best, all methods", "Worst, all methods", "Std, all methods")
    random_start = iabc.tally("own_terms", "recovered, with a random start", "against ABC")
    one_draw, many = (iabc.tally("rivals_moved", "in all", draws) for draws in iabc.table("rivals_moved"))
    iabc.says(
        f"wins on {len(won)} small functions, and loses on {sum(k >= 17 for k in lost)} of the 11",
        f"IABC's {len(won)} wins are all on functions of at most six",
        f"raises ABC {iabc.gain('ABC')} of its 27",
        f"goes only {iabc.gain('IABC')} of 27",
        f"{recovered} of those {printed}, against {written} as written",
        f"IABC wins {random_start[0]} and loses {random_start[2]}",
        f"Of {sum(many)} comparisons IABC loses {one_draw[2]} with the recovered single draw, and {many[2]} with",
    )
    assert max(won) <= 16 and iabc.tally("own_terms", "recovered", "against ABC") == [13, 0, 0]
    readings = iabc.table("readings")["against ABC"]
    assert readings["the fair test"] == readings["φ and ψ drawn for each coordinate"]
    assert {"f5", "f15", "f16", "f18"} <= set(iabc.table("unexplained").differs.IABC.split(", "))

    by_p = iabc.table("figure_1", index_col=[0, 1])
    assert not by_p.f10.any() and all(p == 0 for f in ("f12", "f13") for _, p in by_p[f].groupby("settings").idxmin())
    means = iabc.values("table_3", "Mean").loc["IABC"].droplevel("dim")
    assert (means.recovered.f5, means.recovered.f25) == (-np.inf, 0)
    assert means.recovered[["f12", "f20"]].max() < 1e-17 and means.as_written[["f12", "f20"]].min() > 1e-8


def test_abc_bee():
    bee = Notebook("abc_bee")
    basic, ga, pso = (bee.tally("readings", "the fair test", f"against {rival}") for rival in ("ABC", "GA", "PSO"))
    own = bee.tally("own_terms", "recovered")
    generous = bee.tally("readings", "four times the evaluations for both")
    spent = bee.runs.query("nit == 250 + 25 * dim and method in ('ABC', 'ABC-BEE')").groupby(["dim", "method"]).nfev
    times = spent.median()[:, "ABC-BEE"] / spent.median()[:, "ABC"]
    bee.says(
        f"only {bee.reproduced('ABC-BEE')[1]} of ABC-BEE's own 15",
        f"none of {sum(basic)} cases, and loses in {basic[2]}",
        f"raises GA {bee.gain('GA')} of",
        f"raises PSO {bee.gain('PSO')}",
        f"Its {bee.reproduced('PS-EA (fitted reconstruction)')[1]} of 15",
        f"raises ABC {bee.gain('ABC')}, and ABC-BEE {bee.gain('ABC-BEE')}",
        f"wins {own[0]} of {sum(own)} comparisons",
        f"spends {times[10]:.1f} times as many as ABC in 10 dimensions, and {times[30]:.1f} times",
        f"ties in {generous[1]} cases, and still wins none",
        f"it loses all {bee.tally('readings', 'each bee adjusts one coordinate')[2]}",
    )
    assert basic[0] == generous[0] == 0 and min(ga[0], pso[0]) > 15 / 2
    assert set(bee.table("table_3")["Better convergence by"]) == {"ABC-BEE"}
    assert set(bee.table("table_4")["Better performance by"]) == {"ABC"}
    means = bee.values("table_2", "Mean").loc["ABC-BEE"]
    assert means.recovered.f3.between(0.025, 0.035).all() and (means.recovered < means.printed)[:, 30].sum() == 4


def test_abc_isp():
    isp = Notebook("abc_isp")
    means = isp.values("table_2", "Mean").droplevel("dim")
    gains = 100 * (1 - means.printed["ABC-ISP"] / means.printed.ABC)
    isp.says(
        f"lowers ABC's mean by {gains.min():.0f}% to {gains.max():.0f}%",
        f"wins on {isp.tally('readings', 'limit 3', 'against ABC')[0]} of the 5",
    )
    assert (gains < 50).sum() == 4 and (means.recovered / means.printed).ABC[["F1", "F5"]].between(0.98, 1.02).all()
    assert isp.table("unexplained").differs.tolist() == ["F10", "none", "F1", "F1, F10"]
    activity = isp.table("activity")
    assert activity["with a scout"]["Table 2"] == activity["with a choice"]["all fifteen functions"] == 0
    assert activity["with a choice"]["limit 3"] > 0.95 * activity.cycles["limit 3"]

    runs = isp.runs.query("nfev == 1_000_000")
    restless = runs.settings.str.contains(r"limit\W+3\b")
    twins = runs[~restless].groupby([runs.method.str.replace("-ISP", ""), "benchmark", "run"]).fun
    assert set(twins.size()) == {2} and set(twins.nunique()) == {1}
    usual, low = (runs[rows].pivot_table("error", "benchmark", "method") for rows in (~restless, restless))
    worse = low / usual.loc[low.index, low.columns]
    assert worse.shape == (5, 2) and worse.min(axis=None) > 1 and worse.loc["F1"].min() > 20
    solved = report.published("cec2015_entrants").query("benchmark == 'F1' and value == 0").method
    assert len(solved) == 2 and "ABC-X-LS" in set(solved)


def test_a_smaller_swarm_gives_isp_no_choice(official_data):
    methods = {str(n): abclib.ABC(sources=n, scout="isp") for n in (10, 20)}
    study = Study(methods, [benchmarks.cec2015(k, 100) for k in (1, 5, 8, 10, 14)], 1, max_evals=10**6)
    assert study.run(progress=False).runs.contested.tolist() == [0] * 10


def test_basic_abc():
    basic = Notebook("abc")
    table = basic.table("table_21")
    near = (table.Mean / table["Mean (printed)"]).between(0.5, 2)
    basic.says(f"We reproduce {near.sum()} of the {len(table)} means", *(f"**{f}.**" for f in table.index[~near]))
    runs = basic.runs
    assert table.Mean["Schwefel 1.2"] == 100_000 > runs.query("benchmark == 'hartman_3'").nfev.max()
    medians = runs.query("dim == 10").pivot_table("error", "method", "benchmark", aggfunc="median")
    assert set(medians.filter(like="sources", axis=0).idxmin()) == {"10 sources"}
    assert medians.loc[["limit 100", "limit 10000"]].max(axis=None) < 1e-8 < medians.loc["limit 10"].min()


def test_the_overview_and_the_readme():
    assert open_overview().as_markdown() in (ROOT / "README.md").read_text("utf-8")
    own_gain = all_gain = 0
    for name, method in findings.PAPERS.items():
        own_gain += np.diff(Notebook(name).reproduced(method)[:2])
        all_gain += np.diff(Notebook(name).reproduced("all methods")[:2])
    assert own_gain < all_gain / 2
