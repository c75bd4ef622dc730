"""Puts a notebook's finding first, and folds its set-up. The cells' tags say which is which."""

import re
from copy import deepcopy

from nbformat import NotebookNode, v4

from abclib._notebook_output import WIDGET

_PASSING = re.compile(r"\s*(.*(run/s|s/run)\]|abclib is compiling.*)?\s*")
_FINDING = re.compile(r"(?ms)^\*\*Finding.*?(\n\n|\Z)")
_ALWAYS_FOLDED = {"parameters": "Parameters", "injected-parameters": "Parameters that replaced those above"}


def is_only_a_widget(output: NotebookNode) -> bool:
    return WIDGET in output.get("data", {}) and "image/png" not in output.data


def lasting(outputs: list[NotebookNode]) -> list[NotebookNode]:
    """Without progress bars, and without controls, which need their kernel. Warnings and still pictures stay."""

    def is_passing(output: NotebookNode) -> bool:
        is_progress = output.get("name") == "stderr" and bool(_PASSING.fullmatch(output.text))
        return is_progress or is_only_a_widget(output) or output.get("data") == {}

    kept = [output for output in outputs if not is_passing(output)]
    for output in kept:
        output.get("data", {}).pop(WIDGET, None)
    return kept


def _put_first(findings: list[NotebookNode], cells: list[NotebookNode]) -> None:
    """After the paragraph **Finding**, or else after the first cell."""
    for place, cell in enumerate(cells):
        if cell.cell_type == "markdown" and (paragraph := _FINDING.search(cell.source)):
            cell.source, rest = cell.source[: paragraph.end()], cell.source[paragraph.end() :]
            cells[place + 1 : place + 1] = [*findings, v4.new_markdown_cell(rest)]
            return
    cells[1:1] = findings


def as_article(notebook: NotebookNode) -> NotebookNode:
    """A copy in which the outputs of the cells tagged "finding" are repeated near the top, with text before figures."""
    article, findings = v4.upgrade(deepcopy(notebook)), []
    for cell in (cell for cell in article.cells if cell.cell_type == "code"):
        cell.outputs, tags = lasting(cell.outputs), cell.metadata.get("tags", [])
        if label := next(filter(None, map(_ALWAYS_FOLDED.get, tags)), None):
            cell.metadata.tags = list(dict.fromkeys([*tags, "hide-input"]))
            cell.metadata.mystnb = {"code_prompt_show": label, "code_prompt_hide": label}
        if "finding" in tags:
            findings.append(v4.new_code_cell(cell.source, outputs=cell.outputs, metadata={"tags": ["remove-input"]}))
    if findings:
        findings.sort(key=lambda cell: any("image/png" in output.get("data", {}) for output in cell.outputs))
        _put_first(deepcopy(findings), article.cells)
    return article
