"""The text of the notebooks and the README: their links, their protocols, and the names that they use."""

import re
import runpy

import nbformat
import pytest
from helpers import ROOT
from kernel import cells_of

from abclib import _notebooks
from abclib.replication import on_file
from abclib.replication.outputs import COMMON

PAPERS = [*_notebooks.papers(), "your_own_paper"]
IN_RELEASED_NOTEBOOKS = [
    "benchmarks.md#cec2015",
    "methods.md#ps-ea",
    "notebooks.md#adding-a-paper",
    "notebooks.md#is-a-printed-number-reproduced",
    "variants.md#building-blocks",
]


def prose(name):
    return "\n".join(cells_of(name, "markdown"))


def test_the_readme_has_the_findings_on_file(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "scripts")
    refresh = runpy.run_path(str(ROOT / "scripts" / "refresh.py"))
    assert refresh["readme_with_findings"]() == (ROOT / "README.md").read_text("utf-8")


@pytest.mark.parametrize("name", [*PAPERS, "abc", "comparison", "hive"])
def test_the_protocol_on_file_has_the_notebooks_defaults(name):
    defaults = {key: value for key, value in _notebooks.defaults(name).items() if key not in COMMON}
    assert on_file.shipped(name)["parameters"] == defaults


def anchors_in_jupyterlab(page):
    """It spells a heading's anchor with its capitals, so the manual has anchors of its own in GitHub's spelling."""
    if page.suffix == ".ipynb":
        return {heading.replace(" ", "-") for heading in re.findall(r"(?m)^#+ (.*)", prose(page.stem))}
    marked = re.findall(r'(?m)^<a id="(.*)"></a>\n\n#+ (.*)', page.read_text("utf-8"))
    return {own for own, heading in marked if own == re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")}


def test_every_link_to_a_section_lands_there_in_jupyterlab():
    """`make site` checks all links as the site resolves them."""
    pages = {_notebooks.path_of(name): prose(name) for name in _notebooks.names()}
    pages |= {page: page.read_text("utf-8") for page in (ROOT / "README.md", *ROOT.glob("docs/*.md"))}
    links = [(page, *link) for page, text in pages.items() for link in re.findall(r"\]\((?!http)(\S*?)#(.*?)\)", text)]
    links += [(ROOT / "docs" / "index", *link.split("#")) for link in IN_RELEASED_NOTEBOOKS]
    lost = [
        (page.name, file, anchor)
        for page, file, anchor in links
        if anchor not in anchors_in_jupyterlab(page.parent / file if file else page)
    ]
    assert len(links) > 30 and lost == []
    assert (ROOT / "docs" / "results.md").exists() and (ROOT / "docs" / "speed.md").exists()  # Named there too.


@pytest.mark.parametrize("name", _notebooks.names())
def test_the_source_that_a_notebook_shows_fits_its_cell(name):
    outputs = [own for cell in nbformat.read(_notebooks.path_of(name), 4).cells for own in cell.get("outputs", [])]
    listings = [text for own in outputs if (text := own.get("data", {}).get("text/markdown", "")).startswith("```")]
    assert [line for text in listings for line in text.splitlines() if len(line) > 100] == []


@pytest.mark.parametrize("name", _notebooks.papers())
def test_a_paper_uses_public_names_alone(name):
    code = "\n".join(cells_of(name, "code"))
    assert not re.search(r"\._[a-z]|abclib_extras|open_paper", code)
