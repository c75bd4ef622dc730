"""A notebook as an article: `abclib html`, and the order that it shares with the site."""

import base64
import re

import nbformat
import pytest
from bs4 import BeautifulSoup
from helpers import ROOT
from nbformat import v4
from PIL import Image

from abclib import _notebooks, cli
from abclib._article.arrange import as_article


def code(source, count, *outputs, tags=()):
    return v4.new_code_cell(source, execution_count=count, outputs=list(outputs), metadata={"tags": list(tags)})


def printed(text, name="stdout"):
    return v4.new_output("stream", name=name, text=text)


def page_of(folder, *cells, flags=("--saved",)):
    metadata = {"language_info": {"name": "python"}}
    nbformat.write(v4.new_notebook(cells=list(cells), metadata=metadata), folder / "my paper.ipynb")
    cli.main(["html", str(folder / "my paper.ipynb"), *flags])
    return BeautifulSoup((folder / "my paper.html").read_text("utf-8"), "html.parser")


@pytest.mark.parametrize("name", _notebooks.papers())
def test_a_paper_opens_with_its_finding_and_a_figure(name):
    first, second, *rest = as_article(nbformat.read(_notebooks.path_of(name), 4)).cells
    assert first.source.strip().split("\n\n")[-1].startswith("**Finding.**")
    assert "image/png" in second.outputs[0].data
    classes = [cell for cell in rest if re.search(r"class \w+\(plain\.", cell.source)]
    assert not any("hide-input" in cell.metadata.get("tags", []) for cell in classes)


def test_the_file_holds_every_table_and_figure_and_loads_nothing(tmp_path):
    source = ROOT / "notebooks" / "eabc.ipynb"
    cli.main(["html", str(source), "--saved", "--out", str(tmp_path / "new" / "eabc.html")])
    page = BeautifulSoup((tmp_path / "new" / "eabc.html").read_text("utf-8"), "html.parser")
    shown = [own.get("data", {}) for cell in nbformat.read(source, 4).cells for own in cell.get("outputs", [])]
    assert len(page.select("article img")) == 1 + sum("image/png" in data for data in shown)
    assert all(tag["src"].startswith("data:") for tag in page.select("[src]")) and not page.select("link")
    cells = {cell.text for cell in page.select("td")}
    theirs = BeautifulSoup("".join(data.get("text/html", "") for data in shown), "html.parser").select("td")
    assert len(theirs) > 100 and {cell.text for cell in theirs} <= cells
    assert "Six-hump camel" in cells and r"\tag{8}" in page.article.text
    assert page.title.text == "EABC: does experience guide the bees?"
    assert not [link for link in page.select("a[href]") if not re.match("http|#", link["href"])]


def test_it_runs_the_notebook_in_its_folder_and_shows_no_stale_output(tmp_path):
    (tmp_path / "count.txt").write_text("21")
    cell = code("print('twice', 2 * int(open('count.txt').read()))", 1, printed("stale"))
    page = page_of(tmp_path, cell, flags=())
    assert "twice 42" in page.article.text and "stale" not in page.article.text
    with pytest.raises(SystemExit, match=r"(?s)ZeroDivisionError.*1 / 0"):
        page_of(tmp_path, code("1 / 0", 1), flags=())


def test_tags_fold_and_remove_cells_and_warnings_stay(tmp_path):
    page = page_of(
        tmp_path,
        v4.new_markdown_cell("# A < B & C\n\nBy me."),
        code("runs = 3", 1, tags=["parameters"]),
        code("secret", 2, printed("secret"), tags=["remove-cell"]),
        code("method", 3, printed("5/5 [00:01, 5run/s]", "stderr"), printed("unequal budgets", "stderr")),
        code("say", 4, printed("It holds."), tags=["finding", "hide-input"]),
    )
    assert page.title.text == "A < B & C"
    assert [" ".join(own.text.split()) for own in page.select("details")] == [
        "Parameters In [1]: runs = 3",
        "Code In [4]: say",
    ]
    words = re.findall("By me|It holds|secret|method|run/s|unequal budgets", page.article.text)
    assert words == ["By me", "It holds", "method", "unequal budgets", "It holds"]


def test_every_picture_is_taken_in_or_named(tmp_path, capsys):
    Image.new("RGB", (2, 2)).save(tmp_path / "my 图.png")
    content = (tmp_path / "my 图.png").read_bytes()
    pasted = {"Screen Shot.png": {"image/png": base64.b64encode(content).decode()}}
    text = """![](my%20图.png) ![](<my 图.png?raw=true>) ![](attachment:Screen%20Shot.png)
    <img src="attachment:Screen Shot.png" width=9> ![](attachment:lost.png) ![](nope.png) [a file](d.svg)"""
    output = v4.new_output("display_data", data={"text/html": '<img src="my 图.png">'})
    page = page_of(tmp_path, v4.new_markdown_cell(text, attachments=pasted), code("show", 1, output))
    taken_in = [base64.b64decode(own["src"].partition(",")[2]) for own in page.select("img[src^=data]")]
    assert taken_in == [content] * 5 and not page.select("a") and "a file" in page.article.text
    assert re.findall(r"(\S+) is not in the file", capsys.readouterr().out) == ["lost.png", "nope.png"]


def test_text_stays_text_and_a_widget_is_named(tmp_path, capsys):
    table = "| f | formula |\n|---|---|\n| Schwefel | $\\sum |x_i|$ |"
    widget = {"application/vnd.jupyter.widget-view+json": {"model_id": "1"}, "text/plain": "0% 0/3"}
    page = page_of(
        tmp_path,
        v4.new_markdown_cell(f"From \\$5 to \\$10, or `\\$`.\n\n{table}"),
        v4.new_raw_cell("if a<b then\n  keep"),
        code("bar", 1, v4.new_output("display_data", data=widget)),
    )
    assert [own.text for own in page.select("p span")] == ["$", "$"] and page.select("p code")[0].text == r"\$"
    assert [own.text for own in page.select("td")] == ["Schwefel", r"$\sum \vert x_i\vert $"]
    assert "if a<b then\n  keep" in page.article.text and "0/3" not in page.article.text
    assert "widget of cell 3 is left out" in capsys.readouterr().out


def test_the_finding_paragraph_may_be_in_a_later_cell():
    texts = ["# Title", "Words.", "**Finding.** It holds.\n\nMore."]
    notebook = v4.new_notebook(cells=[*map(v4.new_markdown_cell, texts), code("show", 1, tags=["finding"])])
    assert [cell.source.strip() for cell in as_article(notebook).cells[2:5]] == [
        "**Finding.** It holds.",
        "show",
        "More.",
    ]


@pytest.mark.parametrize(
    ("second", "fault"),
    [
        (code("b", None), "has not been run"),
        (code("b", 1), "was run before a cell above it"),
        (code("b", 3, v4.new_output("error", ename="E", evalue="", traceback=[])), "ended in an error"),
    ],
)
def test_saved_outputs_that_cannot_be_trusted_are_refused(second, fault, tmp_path):
    with pytest.raises(SystemExit, match=f"cell 2 of .* {fault}"):
        page_of(tmp_path, code("a", 2), second)
    assert not list(tmp_path.glob("*.html"))


def test_a_page_of_the_users_is_kept(tmp_path):
    (tmp_path / "my paper.html").write_text("mine")
    for text in ("first", "second"):
        assert text in page_of(tmp_path, v4.new_markdown_cell(text)).article.text
    assert [path.read_text() for path in tmp_path.glob("*.yours*")] == ["mine"]


@pytest.mark.parametrize("content", ["", "[1]", "{}", "print(1)"])
def test_what_is_no_notebook_is_named(content, tmp_path):
    (tmp_path / "a.ipynb").write_text(content)
    with pytest.raises(SystemExit, match="is not a notebook"):
        cli.main(["html", str(tmp_path / "a.ipynb")])
