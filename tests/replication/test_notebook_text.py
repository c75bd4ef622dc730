"""The fixed prose of the notebooks, against what they computed. nbval checks the computed sentences."""

import re
import runpy

import pandas as pd
import pytest
from helpers import ROOT
from kernel import cells_of

from abclib import _notebooks
from abclib.replication import on_file
from abclib.replication.outputs import COMMON

PAPERS = [*_notebooks.papers(), "your_own_paper"]
HEADLINE = "**{} as written, {} with recovered settings and {} in the fair test**"
# A phrase of a conclusion, and the table, row and column whose numbers fill it.
CONCLUSIONS = [
    ("eabc", "beats basic ABC on {0} of the 12", "fair_test", "EABC", "against ABC"),
    (
        "eabc",
        "wins {0}, ties {1} and loses {2} against EABC",
        "ablation",
        "no experience: a chance of 0.3",
        "against EABC",
    ),
    ("dsabc", "cheaper on {0} of the 17 problems and dearer on {2}", "fair_test", "DSABC", "against ABC"),
    ("dsabc", "in {0} runs against", "ablation", "DSABC from 10", "successes"),
    ("dsabc", "runs against {0}", "ablation", "fixed at 10, with Eq. 5", "successes"),
    ("iabc", "holds on all {0} functions", "own_terms", "recovered †", "against ABC"),
    ("iabc", "As written it holds on {0}", "own_terms", "as written †", "against ABC"),
    ("abc_bee", "loses to basic ABC in {2} of 15", "fair_test", "ABC-BEE", "against ABC"),
    (
        "abc_bee",
        "wins {0}, ties {1} and loses {2} against it",
        "ablation",
        "ABC, as many evaluations",
        "against ABC-BEE",
    ),
]


def prose(name):
    return "\n".join(cells_of(name, "markdown"))


@pytest.mark.parametrize("name", PAPERS)
def test_a_finding_opens_with_the_gains_in_its_table(name):
    verdicts = pd.read_csv(ROOT / "figures" / name / "gains.csv")[["as_written", "recovered", "fair"]]
    confirmed, opposite = ((verdicts == verdict).sum().tolist() for verdict in ("confirmed", "reversed"))
    finding = cells_of(name, "markdown")[0]
    assert f"The paper prints {len(verdicts)} gains" in finding
    assert HEADLINE.format(*confirmed) in finding
    assert ("the opposite of {}, {} and {}.".format(*opposite) if any(opposite) else "the opposite of none") in finding
    assert [own["confirmed"] for own in list(on_file.shipped(name)["gains"].values())[1:]] == confirmed


@pytest.mark.parametrize(("name", "phrase", "table", "row", "column"), CONCLUSIONS)
def test_a_conclusion_has_the_numbers_of_its_tables(name, phrase, table, row, column):
    cell = pd.read_csv(ROOT / "figures" / name / f"{table}.csv", index_col=0).loc[row, column]
    assert phrase.format(*re.findall(r"\d+", cell)) in prose(name).partition("## Conclusion")[2]


def test_the_overview_opens_with_the_gains_of_all_papers():
    tables = [pd.read_csv(ROOT / "figures" / name / "gains.csv") for name in _notebooks.papers()]
    verdicts, finding = pd.concat(tables)[["as_written", "recovered", "fair"]], cells_of("overview", "markdown")[0]
    assert f"print {len(verdicts)} gains" in finding and HEADLINE.format(*(verdicts == "confirmed").sum()) in finding
    assert "the opposite of {}, {} and {}.".format(*(verdicts == "reversed").sum()) in finding


def test_the_readme_has_the_findings_on_file(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "scripts")
    refresh = runpy.run_path(str(ROOT / "scripts" / "refresh.py"))
    assert refresh["readme_with_findings"]() == (ROOT / "README.md").read_text("utf-8")


@pytest.mark.parametrize("name", [*PAPERS, "abc", "comparison", "hive"])
def test_the_protocol_on_file_has_the_notebooks_defaults(name):
    defaults = {key: value for key, value in _notebooks.defaults(name).items() if key not in COMMON}
    assert on_file.shipped(name)["parameters"] == defaults


def anchors(page):
    """As JupyterLab makes them for a notebook, and as GitHub does for the manual."""
    text = prose(page.stem) if page.suffix == ".ipynb" else page.read_text("utf-8")
    headings = re.findall(r"(?m)^#+ (.*)", text)
    if page.suffix == ".ipynb":
        return {heading.replace(" ", "-") for heading in headings}
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_every_link_resolves_under_the_root_of_make_lab():
    [root] = re.findall(r"root_dir=(\S+)", (ROOT / "Makefile").read_text("utf-8"))
    pages = {_notebooks.path_of(name): prose(name) for name in _notebooks.names()}
    pages |= {page: page.read_text("utf-8") for page in (ROOT / "README.md", *ROOT.glob("docs/*.md"))}
    for page, text in pages.items():
        for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", re.sub(r"(?s)```.*?```", "", text)):
            target = (page.parent / file).resolve() if file else page
            assert target.exists() and target.is_relative_to((ROOT / root).resolve()), (page.name, file)
            assert not anchor or anchor in anchors(target), (page.name, file, anchor)


@pytest.mark.parametrize("name", _notebooks.papers())
def test_a_paper_uses_public_names_alone(name):
    code = "\n".join(cells_of(name, "code"))
    assert not re.search(r"\._[a-z]|abclib_extras|open_paper", code)
