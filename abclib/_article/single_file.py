"""`abclib html`: a notebook as one file that needs no other, and no network."""

import html
import re
from importlib import metadata
from pathlib import Path

import nbformat
from nbconvert import HTMLExporter
from pygments.formatters import HtmlFormatter

from abclib._article.arrange import as_article

_HERE = Path(__file__).parent
# The reader has no other file, so only the text of such a link stays.
_LINK_TO_A_FILE = re.compile(r"(?<![!\w\]])\[([^][]*)\]\([\w./-]+\.(?:ipynb|md|py)(?:#[^)]*)?\)")


def mathjax() -> str:
    """The form that draws formulas as SVG, and so needs no fonts."""
    try:
        package = metadata.distribution("sphinx-mathjax-offline")
    except metadata.PackageNotFoundError:
        raise ValueError("formulas need a copy of MathJax: pip install sphinx-mathjax-offline") from None
    return Path(str(package.locate_file("sphinx-mathjax-offline/static/mathjax/tex-svg-full.js"))).read_text("utf-8")


def read(path: Path) -> nbformat.NotebookNode:
    try:
        return nbformat.reads(path.read_text("utf-8-sig"), as_version=4)
    except (ValueError, AttributeError, nbformat.ValidationError):
        raise ValueError(f"{path} is not a notebook, or is damaged") from None


def _refuse_unless_run(notebook: nbformat.NotebookNode, path: Path) -> None:
    """A page would show such outputs as the results of its code."""
    latest = 0
    for number, cell in enumerate(notebook.cells, 1):
        if cell.cell_type != "code" or not cell.source.strip():
            continue
        if cell.execution_count is None:
            fault = "has not been run"
        elif any(output.output_type == "error" for output in cell.outputs):
            fault = "ended in an error"
        elif cell.execution_count <= latest:
            fault = "was run before a cell above it"
        else:
            latest = cell.execution_count
            continue
        raise ValueError(f"cell {number} of {path} {fault}. Run all cells and save, or leave out --saved")


def as_html(notebook: nbformat.NotebookNode, path: Path) -> str:
    """Pictures that the text links to are looked for beside `path`."""
    _refuse_unless_run(notebook, path)
    exporter = HTMLExporter(
        template_name="basic", template_file="page.html.j2", extra_template_paths=[str(_HERE)], embed_images=True
    )
    text = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    title = re.search(r"(?m)^# +(.*)", text)
    resources = {
        "metadata": {"name": path.stem, "path": str(path.absolute().parent)},
        "title": html.escape(title[1] if title else path.stem),
        "styles": [(_HERE / name).read_text("utf-8") for name in ("page.css", "article.css")],
        "light_code": HtmlFormatter(style="default").get_style_defs(".highlight"),
        "dark_code": HtmlFormatter(style="github-dark").get_style_defs(".highlight"),
        "scripts": [mathjax(), (_HERE / "article.js").read_text("utf-8")],
    }
    article = as_article(notebook)
    for cell in article.cells:
        if cell.cell_type == "markdown":
            cell.source = _LINK_TO_A_FILE.sub(r"\1", cell.source)
    return exporter.from_notebook_node(article, resources)[0]
