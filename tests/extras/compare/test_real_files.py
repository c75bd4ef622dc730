"""Other researchers' files. The expected values were worked out from them with pandas."""

import pytest
from proposed import proposed_results

from abclib import read_results, report

pytestmark = pytest.mark.filterwarnings("ignore:Reading ")


@pytest.mark.parametrize(
    ("folder", "method", "function", "mean", "runs"),
    [
        ("cec2015-abc-x-ls", "ABC-X-LS", "F5", 1442.061083, 51),
        ("cec2015-despa", "DEsPA", "F1", 459885.1781, 51),
        ("cec2015-icmlsp", "CMLSP", "F5", 13787.75294, 51),
        ("cec2015-mvmo", "mvmo", "F5", 9928.1869, 51),
        ("cec2017-jso", "jSO", "F21", 132.3776471, 51),
        ("cec2022-nl-shade-lbc", "NL-SHADE-LBC", "F4", 1.297834043, 30),
        ("matlab-text-jsobinexpeig", "jSObinexpEig", "F1", 7.684358633e-09, 30),
        ("long-five-methods", "ABC", "F4", 44.83518424, 30),
        ("wide-five-methods", "ABC", "F4", 44.8, 1),
        ("runs-mealpy", "OriginalPSS", "F4: Shifted and Rotated Rastrigin’s Function", 4857.017423, 10),
        ("xlsx-ica", "ICA-M", "F5", 43.65648, 1),
        ("mat-compact", "cPSO", "F5", 36.96503622, 51),
        ("mat-compact", "uDE", "F5", 2.239928536, 51),
        ("ioh-hc-rs", "HillClimber", "F1", 0.00265147855, 15),
        ("cec2013-pvade", "PVADE", "F12", 7.692345667, 51),
        ("cec2017-idebestnsize", "IDEbestNsize", "F10", 2017.393922, 51),
        ("cec2017-mos", "MOS-SOCO2011", "F5", 6.944509804, 51),
        ("cec2020-two", "AGSK", "F2", 28.44647362, 30),
        ("cec2022-ea4eig", "EA4eigN100_10", "F4", 1.260281472, 30),
        ("cec2022-gsoa", "GSA", "F6", 1163395500, 30),
        ("cec2022-gsoa", "NL-SHADE-RSP_MID", "F4", 9.818462, 30),
        ("cec2022-zocmaes", "ZOCMAES", "F4", 1.326612, 30),
        ("evolopy", "PSO", "Fletcher", 5428343.099, 30),
        ("iwoa-summary", "WOA", "F102022", 784.5242703, 1),
        ("long-spiral-bbob", "Spiral-LSHADE", "F8", -143.4364801, 15),
        ("rao-summary", "rao2", "F28", 3166.481, 1),
        ("xlsx-cec2017-summary", "jSO", "F5", 1.755811451, 1),
    ],
)
def test_real_files(real_results, folder, method, function, mean, runs):
    errors = read_results(real_results / folder).select(method=method, benchmark=function).runs.error
    assert (errors.mean(), len(errors)) == (pytest.approx(mean, rel=1e-6), runs)


def test_the_worked_example_of_garcia_et_al_2010(real_results):
    ranking = report.friedman(read_results(real_results / "wide-garcia2010", maximize=True), control="PDFC")
    assert ranking.ranks.tolist() == pytest.approx([1.7708, 2.4792, 2.4792, 3.2708], abs=1e-4)
    assert ranking.tests.statistic.tolist() == pytest.approx([16.225, 16.3613, 6.69072], rel=1e-5)
    assert ranking.tests.p.iloc[[0, 2]].tolist() == pytest.approx([0.00101967, 4.970003e-4], rel=1e-5)
    adjusted = ranking.post_hoc.loc["PDFC", ["p", "bonferroni", "holm", "hochberg", "finner", "li"]]
    assert adjusted.loc["FH-GBML"].tolist() == pytest.approx([5.69941e-5, *[1.70982e-4] * 4, 6.04577e-5], rel=1e-4)
    assert adjusted.loc["NNEP"].tolist() == pytest.approx(
        [0.05735, 0.17204, 0.11469, 0.05735, 0.08477, 0.05735], rel=1e-4
    )


def test_the_worked_example_of_garcia_and_herrera_2008(real_results):
    ranking = report.friedman(read_results(real_results / "wide-garcia2008", maximize=True))
    assert ranking.tests.statistic.tolist() == pytest.approx([39.647, 39.9128, 14.309], rel=1e-4)
    holm = [4.487e-07, 1.5625e-06, 0.023044, 0.033941, 0.047781, 0.050562, 0.051052]
    assert sorted(ranking.post_hoc.holm)[:7] == pytest.approx(holm, rel=1e-4)


@pytest.mark.parametrize(
    ("folder", "method", "function", "mean", "runs"),
    [
        ("cmaes-r", "msr-cec17-best", "F5", 83.00374177, 30),
        ("jmetalpy", "NSGAII", "ZDT1", 0.022810, 30),
        ("long-blum2015", "FrogCOL", "Size=1000, Radius=0.049", 247.6666667, 30),
        ("lshade-dims", "L-SHADE", "F2", 3590.000000000009, 4),
        ("mlshade-mat", "MLSHADE-SPA", "F4", 690074287.3, 27),
        ("pso-dat", "DIM50", "Sphere30", 0.4812596809, 50),
        ("nevergrad", "HaltonSearch", "sphere, noise_level=0", 0.036598, 2),
        ("wide-spiral-cec2022", "jSO", "F2", 6.381318879, 1),
    ],
)
def test_the_first_proposal_is_right(real_results, folder, method, function, mean, runs):
    errors = proposed_results(real_results / folder)[0].select(method=method, benchmark=function).runs.error
    assert (errors.mean(), len(errors)) == (pytest.approx(mean, rel=3e-5), runs)


def test_coco_and_stacked_tables_keep_their_dimensions_apart(real_results):
    coco = read_results(real_results / "coco-de").select(benchmark="F1", dim=2).runs
    assert (coco.error.mean(), len(coco)) == (pytest.approx(1.42871463), 15)
    stacked = read_results(real_results / "cec2014-stacked-xlsx").select(method="DE", dim=[30, 50]).runs
    assert stacked[stacked.benchmark == stacked.benchmark[0]].error.tolist() == [138318000, 485320000]


def test_latex_is_refused_by_name(real_results):
    with pytest.raises(ValueError, match="is LaTeX, which is not read"):
        read_results(real_results / "platemo-tex")


def test_the_floor_decides_who_solved_a_function(real_results):
    solved = read_results(real_results / "cec2022-gsoa").select(benchmark="F1", method=["EA4eig", "NL-SHADE-LBC"])
    outcomes = [report.compare(solved, "EA4eig", floor=floor).outcome[0] for floor in (0, 1e-8)]
    assert outcomes == ["−", "="]


def test_no_checkpoint_is_lost_beside_a_label(real_results):
    curve = read_results(real_results / "cec2014-expensive").select(method="GCO", benchmark="F1", dim=10).curves
    assert curve.query("run == 0").error.tolist()[::9] == [940.04, 3.2252]
