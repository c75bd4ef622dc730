"""Makes the site's pages from the README, the manual and the notebooks, which stay fit for GitHub and JupyterLab."""

import re
import shutil
from pathlib import Path

import nbformat
from myst_parser.mdit_to_docutils.base import default_slugify
from sphinx.application import Sphinx

from abclib import _notebooks
from abclib._article.arrange import as_article
from abclib._article.single_file import mathjax

ROOT = Path(__file__).resolve().parents[2]
FIRST = {"abc": "Start here", "overview": "Overview"}
YOUR_OWN = {"your_own_paper": "Your own paper", "your_own_variant": "Your own variant", "your_results": "Your results"}


def toctree(lines: list[str]) -> str:
    return "\n".join(["", "```{toctree}", ":hidden:", *lines, "```", ""])


def contents(readme: str) -> str:
    """The side bar. The manual's pages come in the order of the README's table."""
    papers = _notebooks.papers()
    others = {name: name.capitalize() for name in _notebooks.names() if name not in FIRST | YOUR_OWN | papers}
    groups = {"Bee colonies": FIRST, "The five papers": papers, "Your own work": YOUR_OWN, "More methods": others}
    entries = {
        caption: [f"{title} <notebooks/{name}>" for name, title in group.items()] for caption, group in groups.items()
    }
    entries["Manual"] = re.findall(r"(?m)^\| \[[^]]*\]\((docs/\w+)\.md\)", readme)
    return "".join(toctree([f":caption: {caption}", *lines]) for caption, lines in entries.items())


def for_site(text: str) -> str:
    """JupyterLab needs anchors of its own, and spells those of a notebook with capitals."""
    text = re.sub(r'(?m)^<a id="[\w-]+"></a>\n', "", text)
    return re.sub(r"(\]\((?:[\w./]+\.ipynb)?#)([^)]+)", lambda link: link[1] + default_slugify(link[2]), text)


def table_links(notebook: str, table: str) -> str:
    forms = {"CSV": f"figures/{notebook}/{table}.csv", "TeX": f"figures/{notebook}/{table}.tex"}
    links = [f"{{download}}`{form} </{path}>`" for form, path in forms.items() if (ROOT / path).exists()]
    return f"`{table}`: {' · '.join(links)}"


def small_print(text: str) -> str:
    return f"```{{container}} downloads\n{text}\n```"


def with_downloads(article: nbformat.NotebookNode, name: str) -> list[nbformat.NotebookNode]:
    """The notebook is offered beneath the title, each table beneath itself, and all of them at the end."""
    tables = sorted(path.stem for path in (ROOT / "figures" / name).glob("*.csv") if ".yours" not in path.stem)
    notebook = f"{{download}}`{name}.ipynb </notebooks/{name}.ipynb>`"
    title, _, rest = article.cells[0].source.partition("\n")
    offer = small_print(f"Run this page yourself: {notebook} · [all its tables](#downloads)")
    article.cells[0].source = f"{title}\n\n{offer}\n{rest}"
    cells = []
    for cell in article.cells:
        cells.append(cell)
        made = re.findall(r'(?:paper\.table\(\s*"|comparison\.)(\w+)', cell.source) if cell.get("outputs") else []
        cells += [nbformat.v4.new_markdown_cell(small_print(table_links(name, own))) for own in made if own in tables]
    listed = "".join(f"\n- {table_links(name, table)}" for table in tables)
    how = f"The notebook is {notebook}. [Notebooks](../docs/notebooks.md) says how to run it. These are its tables:"
    return [*cells, nbformat.v4.new_markdown_cell(f"## Downloads\n\n{how}\n{listed}")]


def prepare(app: Sphinx, page: str, source: list[str]) -> None:
    if page.startswith("notebooks/"):
        article = as_article(nbformat.reads(source[0], as_version=4))
        article.cells = with_downloads(article, Path(page).name)
        for cell in article.cells:
            cell.source = for_site(cell.source) if cell.cell_type == "markdown" else cell.source
        source[0] = nbformat.writes(article)
    elif page == "README":
        source[0] = for_site(source[0]) + contents(source[0])
    elif page == "docs/reference":
        source[0] += toctree(re.findall(r"\((reference/\w+)\.rst\)", source[0]))
    else:
        source[0] = for_site(source[0])


def finish(app: Sphinx, error: Exception | None) -> None:
    if error is None and app.builder.name == "html":
        (app.outdir / "_static" / "mathjax.js").write_text(mathjax(), encoding="utf-8")
        shutil.copyfile(app.outdir / "README.html", app.outdir / "index.html")


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("source-read", prepare)
    app.connect("build-finished", finish)
    return {"parallel_read_safe": True}
