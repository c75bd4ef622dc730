"""Every number in a finding or a conclusion, against the notebook's outputs. nbval checks the computed sentences."""

import re
from statistics import geometric_mean

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT
from kernel import cells_of

from abclib import _notebooks
from abclib.report.effects_table import as_size

WAYS = ["as_written", "recovered", "fair"]
# These name a thing or a setting, and are no results.
LABELS = r"Eq\. \d+|Table II|\b[fF]\d+|\$10\^\{-(8|16)\}\$|a 95% interval|\]\([^)]*\)"
SETTINGS = {
    "dsabc": ["fixed at 10", "starts at 10", "stays at 50"],
    "abc_isp": ["limit of 3", "limit of 100", "51 runs"],
    "iabc": ["up to 6 coordinates", "30 dimensions", "to 4 coordinates", "$P = 0.25$"],
}


class Outputs:
    def __init__(self, name):
        self.folder = ROOT / "figures" / name

    def table(self, name, index=0):
        return pd.read_csv(self.folder / f"{name}.csv", index_col=index)

    def row(self, method, against, measure="cost"):
        return self.table("effects", [1, 2, 3]).sort_index().loc[method, against, measure]

    def size(self, *comparison, verdict):
        assert self.row(*comparison).verdict == verdict
        return as_size(self.row(*comparison))

    def first_number(self, table, row, column):
        return re.search(r"\d+", self.table(table).loc[row, column])[0]


def of_gains(verdicts):
    confirmed, opposite = ((verdicts[WAYS] == verdict).sum() for verdict in ("confirmed", "reversed"))
    return [
        f" {len(verdicts)} gains",
        "**{} as written, {} with recovered settings and {} in the fair test**".format(*confirmed),
        "{}, {} and {} of the gains turn into losses".format(*opposite) if opposite.any() else "None turns into a loss",
    ]


def of_eabc(own):
    against_abc, ratios = own.row("EABC", "ABC"), own.table("by_function").rename(lambda label: label.split()[0])
    costs, confirmed = ratios.cost[np.isfinite(ratios.cost)], own.table("gains").query("fair == 'confirmed'").index
    assert ratios.cost.f11 == np.inf and own.row("no experience", "EABC")[["method_alone", "worse_on"]].tolist() == [
        1,
        1,
    ]
    return [
        f"needs **{own.size('EABC', 'ABC', verdict='worse')} times",
        f"cheaper on {against_abc.better_on} functions, and dearer on {against_abc.worse_on}",
        f"needs only {own.size('no experience', 'EABC', verdict='better')} of",
        f"{(ratios.error[confirmed] == 1).sum()} of those confirmed",
        f"costs {as_size(against_abc)} times as much as basic ABC",
        f"and {own.size('EABC', 'GABC', verdict='worse')} times",
        f"from {costs.min():.2f} on {costs.idxmin()} to {costs.max():.2f} on {costs.idxmax()}",
        f"without f5 and f8 it would be {geometric_mean(costs.drop(['f5', 'f8'])):.2f}",
        f"without it, the cost is {own.size('no directed step', 'EABC', verdict='worse')}",
        f"A fixed probability costs {own.size('no experience', 'EABC', verdict='better')}",
    ]


def of_dsabc(own):
    def dearer(method, against="DSABC"):
        return own.size(method, against, verdict="worse")

    abc, gabc, counts = own.row("DSABC", "ABC"), own.row("DSABC", "GABC"), own.table("counts").loc["all methods"]
    problems = own.table("by_function").rename(lambda label: label.split()[0])
    costs = problems.iloc[:, -1][lambda ratios: ratios > 0]
    successes = own.table("ablation_successes").successes.str.split().str[0].astype(int)
    assert set(costs.nsmallest(2).index) == {"f3", "f15"} and successes.idxmax() == "fixed at 50, with Eq. 5"
    return [
        f"for **{own.size('DSABC', 'ABC', verdict='better')} of",
        f"costs {dearer('fixed at 10, with Eq. 5', 'DSABC from 10')} times as much as one",
        f"{counts['recovered reproduced']:.0f} of the {counts['recovered compared']:.0f} printed costs",
        f"gets {counts['recovered by the stand-in']:.0f}.",
        f"costs {as_size(abc)} as much as basic ABC",
        f"succeeds in {problems.DSABC.sum()} runs against {problems.ABC.sum()}",
        f"cheaper on {abc.better_on} problems, and dearer on {abc.worse_on}",
        f"without them the ratio is {geometric_mean(costs.drop(['f3', 'f15'])):.2f}",
        f"succeeds in {problems.DSABC.f11} runs and ABC in {problems.ABC.f11}",
        f"is {as_size(gabc)}, though GABC is clearly cheaper on {gabc.worse_on} problems and DSABC on {gabc.better_on}",
        f"the cost is {dearer('a random point for Eq. 5')}",
        f"costs {dearer('fixed at 10, with Eq. 5')} times as much as DSABC",
        f"and {dearer('fixed at 10, with Eq. 5', 'DSABC from 10')} times",
        f"costs {dearer('fixed at 50, with Eq. 5')} times as much, but",
        "cheaper on {0.better_on}, and dearer on {0.worse_on}.".format(own.row("fixed at 10, with Eq. 5", "DSABC")),
        f"{successes.max()} successes against {successes.DSABC}",
    ]


def of_abc_isp(own):
    def lower(method):
        return own.size(method, "ISP's tree", "error", verdict="better")

    activity, tests = own.table("activity"), own.table("control").iloc[:, -1]
    assert own.row("ABC-ISP", "ABC").verdict == "the same runs" and activity["with a choice"]["Table 2"] == 0
    return [
        f"{activity['with a choice']['limit 100']} of {activity.cycles['limit 100']:,} cycles",
        f"A random choice then ends with {lower('a random source')}",
        f"usual limit ends with {lower('ABC, usual limit')}",
        f"on {(tests == '+').sum()} of the {len(tests)} functions",
    ]


def of_iabc(own):
    small, large = own.row("IABC (small functions)", "ABC"), own.row("IABC (large functions)", "ABC", "error")
    wins = own.table("own_terms")["against ABC"].str.split().str[0].astype(int)
    power_sum, medians = own.table("successes").loc["f13 PowerSum"], own.table("diagonal", [0, 1]).IABC
    assert (medians["along the diagonal"] == 0).all() and (medians["anywhere"] > 1).all()
    return [
        f"needs **{own.size('IABC (small functions)', 'ABC', verdict='better')} of",
        f"**{as_size(large)} times the error**",
        f"on all {wins['recovered †']} functions",
        f"holds on {wins['as written †']}, and",
        f"only {wins.iloc[2:].min()} or {wins.iloc[2:].max()}.",
        f"ends with {as_size(large)} times the error of basic ABC",
        f"clearly worse on {large.worse_on} of the {large.functions}",
        f"still gives {own.size('a draw per coordinate (large functions)', 'ABC', 'error', verdict='worse')}",
        f"costs {as_size(small)} as much as basic ABC, and solves {small.method_alone} more",
        f"cheaper still, at {own.size('a random start (small functions)', 'IABC', verdict='better')}",
        f"the cost is {own.size('Eq. 10 alone (small functions)', 'IABC', verdict='worse')}",
        f"in {power_sum['Eq. 10 alone']} runs against {power_sum.IABC}",
        f"the cost is {own.size('Eq. 11 alone (small functions)', 'IABC', verdict='we cannot tell')}",
        f"and the error {own.size('Eq. 11 alone (small functions)', 'IABC', 'error', verdict='better')}",
        f"it ends with {own.size('IABC (large ones at D = 4)', 'ABC', 'error', verdict='worse')}",
    ]


def of_abc_bee(own):
    def dearer(method):
        return own.size(method, "ABC-BEE", verdict="worse")

    errors, basic, counts = own.row("ABC-BEE", "ABC", "error"), own.row("basic ABC", "ABC-BEE"), own.table("counts")
    spent = re.findall(r"([\d.]+) times at D", (ROOT / "notebooks" / "abc_bee.ipynb").read_text("utf-8"))
    assert basic.better_on == basic.functions
    return [
        f"{min(spent)} to {max(spent)} times as many",
        f"**{own.size('ABC-BEE', 'ABC', 'error', verdict='worse')} times the error**",
        f"needs only {own.size('basic ABC', 'ABC-BEE', verdict='better')}",
        f"ends with {as_size(errors)} times",
        f"worse in {errors.worse_on} of the {errors.functions} cases, and clearly better in {errors.better_on}",
        f"the ratio is {own.size('ABC-BEE, one coordinate', 'ABC', 'error', verdict='worse')}",
        f"{dearer('no wider steps')} times as high without the wider",
        f"{dearer('no adjustment phase')} times without the adjustment",
        f"{dearer('no learning')} times without learning",
        f"about the same, at {own.size('no reset', 'ABC-BEE', verdict='about the same')}",
        f"costs {as_size(basic)} as much, and is clearly cheaper in all {basic.functions} cases",
        f"only {counts['recovered reproduced']['ABC-BEE']} of ABC-BEE's",
        f"own {counts['recovered compared']['ABC-BEE']} means",
    ]


def assert_only_these_numbers(text, phrases):
    for phrase in phrases:
        assert phrase in text
        text = text.replace(phrase, " ")
    words = "two|three|four|five|six|seven|eight|nine|ten|eleven|twelve|half|twice"
    assert not re.findall(rf".{{0,30}}(?:\d|\b(?:{words})\b).{{0,30}}", re.sub(LABELS, " ", text), re.IGNORECASE)


@pytest.mark.parametrize("name", _notebooks.papers())
def test_every_number_in_a_finding_and_a_conclusion_is_an_output(name):
    prose, own = "\n".join(cells_of(name, "markdown")), Outputs(name)
    finding = prose[prose.index("**Finding.**") : prose.index("The text describes the default")]
    conclusion = prose[prose.index("## Conclusion") : prose.index("## Misprints")]
    phrases = [*of_gains(own.table("gains")), *globals()[f"of_{name}"](own), *SETTINGS.get(name, [])]
    assert_only_these_numbers(finding + conclusion, phrases)


def test_the_overview_has_the_gains_and_the_verdicts_of_all_papers():
    outputs = {title: Outputs(name) for name, title in _notebooks.papers().items()}
    finding = cells_of("overview", "markdown")[0].partition("**Finding.**")[2]
    assert_only_these_numbers(finding, of_gains(pd.concat(own.table("gains") for own in outputs.values())))
    assert outputs["EABC"].row("EABC", "ABC")[["better_on", "worse_on"]].all()
    said = {"DSABC": "better", "IABC (small functions)": "better", "ABC-ISP": "the same runs"}
    for method, verdict in (said | dict.fromkeys(["ABC-BEE", "IABC (large functions)"], "worse")).items():
        assert outputs[method.split()[0]].row(method, "ABC", "error").verdict == verdict
