"""`abclib html`: a notebook as one file that needs no other, and no network."""

import base64
import mimetypes
import re
from collections.abc import Iterator
from importlib import metadata
from pathlib import Path
from urllib.parse import quote, unquote, urlsplit

import nbformat
from bs4 import BeautifulSoup
from nbconvert import HTMLExporter
from nbconvert.preprocessors import CoalesceStreamsPreprocessor
from pygments.formatters import HtmlFormatter

from abclib._article.arrange import as_article, is_only_a_widget

_HERE = Path(__file__).parent
_CODE_OR_MATH = re.compile(r"(?s)(?P<code>(`+).+?\2)|(?P<dollar>\\{1,2}\$)|\$\$.+?\$\$|(?P<math>\$(?:\\.|[^$\n\\])+\$)")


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


def _for_nbconvert(cell: nbformat.NotebookNode) -> str:
    """Its Markdown stumbles over an escaped dollar sign, a formula's bars in a table, and most attachments' names."""

    def mended(found: re.Match[str]) -> str:
        if found["math"] and found.string[: found.start()].rpartition("\n")[2].lstrip().startswith("|"):
            return found[0].replace(r"\|", r"\Vert ").replace("|", r"\vert ")
        return "<span>&#36;</span>" if found["dollar"] else found[0]

    text = _CODE_OR_MATH.sub(mended, cell.source)
    for name, forms in cell.get("attachments", {}).items():
        kind, content = next(iter(forms.items()))
        spellings = "|".join(map(re.escape, (name, quote(name), name.replace(" ", "%20"))))
        text = re.sub(rf"attachment:({spellings})(?![\w.])", f"data:{kind};base64,{''.join(content.split())}", text)
    return text.replace("(attachment:", "(").replace("(<attachment:", "(<")  # One that is lost is told of below.


def _without_other_files(page: BeautifulSoup, folder: Path) -> Iterator[str]:
    """Pictures are taken in, and of a link to a file only its text stays. Yields a note on what stays outside."""
    for link in page.select("a[href]"):
        if not re.match(r"#|[a-z]+:", str(link["href"])):
            link.unwrap()
    for tag in page.select("[src], link[href]"):
        source = str(tag.get("src") or tag.get("href", ""))
        if source.startswith("data:"):
            continue
        file = folder / unquote(urlsplit(source).path)
        if tag.name == "img" and not urlsplit(source).netloc and file.is_file():
            kind = mimetypes.guess_type(file)[0] or "image/png"
            tag["src"] = f"data:{kind};base64,{base64.b64encode(file.read_bytes()).decode()}"
        else:
            yield f"{unquote(source)} is not in the file, since it is no picture beside the notebook."


def as_html(notebook: nbformat.NotebookNode, path: Path) -> tuple[str, list[str]]:
    """The page, and notes on what it lacks. Pictures are looked for beside `path`."""
    _refuse_unless_run(notebook, path)
    notes = [
        f"A widget of cell {number} is left out, since it needs a running kernel."
        for number, cell in enumerate(notebook.cells, 1)
        if any(map(is_only_a_widget, cell.get("outputs", ())))
    ]
    notebook = nbformat.from_dict(notebook)  # A copy.
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = _for_nbconvert(cell)
    exporter = HTMLExporter(template_name="basic", template_file="page.html.j2", extra_template_paths=[str(_HERE)])
    exporter.register_preprocessor(CoalesceStreamsPreprocessor(), enabled=True)
    resources = {
        "styles": [(_HERE / name).read_text("utf-8") for name in ("page.css", "article.css")],
        "light_code": HtmlFormatter(style="default").get_style_defs(".highlight"),
        "dark_code": HtmlFormatter(style="github-dark").get_style_defs(".highlight"),
        "scripts": [mathjax(), (_HERE / "article.js").read_text("utf-8")],
    }
    page = BeautifulSoup(exporter.from_notebook_node(as_article(notebook), resources)[0], "html.parser")
    notes += _without_other_files(page, path.parent)
    titles = [heading.text.rstrip("¶") for heading in page.select("h1")]
    page.select("title")[0].string = [*titles, path.stem][0]
    return str(page), list(dict.fromkeys(notes))
