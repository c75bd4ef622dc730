"""Makes the docstrings' mentions of the manual into links."""

import re
from typing import Any

from sphinx.application import Sphinx


def link_to_manual(app: Sphinx, what: str, name: str, thing: Any, options: Any, lines: list[str]) -> None:
    lines[:] = [re.sub(r"`((?:docs|notebooks)/\w+)\.(?:md|ipynb)`", r":doc:`/\1`", line) for line in lines]


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("autodoc-process-docstring", link_to_manual)
    return {"parallel_read_safe": True}
