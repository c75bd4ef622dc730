"""Puts a notebook's finding first, and folds its set-up. The cells' tags say which is which."""

import re
from copy import deepcopy

from nbformat import NotebookNode, v4

_PASSING = re.compile(r"\s*(.*(run/s|s/run)\]|abclib is compiling.*)?\s*")


def tags_of(cell: NotebookNode) -> list[str]:
    return cell.metadata.get("tags", [])


def lasting(outputs: list[NotebookNode]) -> list[NotebookNode]:
    """Without progress bars, and without controls, which need their kernel. Warnings and still pictures stay."""
    for output in outputs:
        output.get("data", {}).pop("application/vnd.jupyter.widget-view+json", None)
    return [own for own in outputs if not (own.get("name") == "stderr" and _PASSING.fullmatch(own.text))]


def as_article(notebook: NotebookNode) -> NotebookNode:
    """Outputs of cells tagged "finding" are repeated after the paragraph **Finding**, or else after the first cell."""
    article = v4.upgrade(deepcopy(notebook))
    findings = []
    for cell in article.cells:
        if cell.cell_type == "code":
            cell.outputs = lasting(cell.outputs)
            if {"parameters", "injected-parameters"} & set(tags_of(cell)):
                cell.metadata.tags = list(dict.fromkeys([*tags_of(cell), "hide-input"]))
                cell.metadata.mystnb = {"code_prompt_show": "Parameters", "code_prompt_hide": "Parameters"}
            if "finding" in tags_of(cell):
                shown = {"outputs": deepcopy(cell.outputs), "metadata": {"tags": ["remove-input"]}}
                findings.append(v4.new_code_cell(cell.source, **shown))
    findings.sort(key=lambda cell: any("image/png" in output.get("data", {}) for output in cell.outputs))  # Text first.
    if findings and (first := article.cells[0]).cell_type == "markdown":
        paragraph = re.search(r"(?ms)^\*\*Finding.*?\n\n", first.source)
        end = paragraph.end() if paragraph else len(first.source)
        first.source, rest = first.source[:end], first.source[end:]
        article.cells[1:1] = [*findings, v4.new_markdown_cell(rest)]
    else:
        article.cells[:0] = findings
    return article
