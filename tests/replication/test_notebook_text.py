"""The text of the notebooks and the README: their links, their protocols, and the names that they use."""

import re
import runpy

import pytest
from helpers import ROOT
from kernel import cells_of

from abclib import _notebooks
from abclib.replication import on_file
from abclib.replication.outputs import COMMON

PAPERS = [*_notebooks.papers(), "your_own_paper"]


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
