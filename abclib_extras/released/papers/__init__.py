"""One file per paper, with its test functions and the shapes of its tables and figures."""

from collections.abc import Mapping
from typing import Any

from abclib import _checks
from abclib_extras.released.article import Article
from abclib_extras.released.papers.abc import BasicAbcArticle
from abclib_extras.released.papers.abc_bee import AbcBeePaper
from abclib_extras.released.papers.abc_isp import AbcIspPaper
from abclib_extras.released.papers.dsabc import DsabcPaper
from abclib_extras.released.papers.eabc import EabcPaper
from abclib_extras.released.papers.iabc import IabcPaper

ARTICLES: dict[str, type[Article]] = {
    "abc": BasicAbcArticle,
    "eabc": EabcPaper,
    "abc_isp": AbcIspPaper,
    "iabc": IabcPaper,
    "dsabc": DsabcPaper,
    "abc_bee": AbcBeePaper,
}


def open_paper(name: str, parameters: Mapping[str, Any]) -> Any:
    """The steps of one of our notebooks. Give it the notebook's `globals()`, whose parameters it follows."""
    article: Any = ARTICLES[_checks.choice("paper", name, ARTICLES)].of(name, parameters)
    article.problems("written")  # A mistake in the choice of functions shows now.
    return article
