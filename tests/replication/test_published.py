"""A printed table as papers lay it out, and as people save it."""

import io

import openpyxl
import pandas as pd
import pytest
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont

from abclib import report
from abclib.report.printed_tables.layouts import LAYOUTS

CELLS = {
    ("F1", 30, "ABC", "Mean"): "1.50", ("F1", 30, "ABC", "SD"): "2E-03",
    ("F1", 30, "GABC", "Mean"): "-0.7", ("F1", 30, "GABC", "SD"): "0",
    ("F2", 30, "ABC", "Mean"): "12", ("F2", 30, "ABC", "SD"): "3.25",
    ("F2", 30, "GABC", "Mean"): "4.1", ("F2", 30, "GABC", "SD"): "0.5",
}  # fmt: skip
TABLES = {
    "method over statistic": "Function|D|ABC||GABC|\n||Mean|SD|Mean|SD\nF1|30|1.50|2E-03|-0.7|0\nF2||12|3.25|4.1|0.5",
    "statistics down": "|Dim||ABC|GABC\nF1|30|Mean|1.50|-0.7\n||SD|2E-03|0\nF2|30|Mean|12|4.1\n||SD|3.25|0.5",
    "methods down": "D|Fun|Algorithm|Mean|SD\n30|F1|ABC|1.50|2E-03\n||GABC|-0.7|0\n|F2|ABC|12|3.25\n||GABC|4.1|0.5",
    "mean and deviation": "Problem|D|ABC|GABC\nF1|30|1.50 ± 2E-03|-0.7±0\nF2|30|12 +/- 3.25|4.1 ± 0.5",
    "with marks": "f|D|ABC||GABC\nF1|30|1.50 ± 2E-03|+|**-0.7 ± 0**\nF2|30|12 ± 3.25†|≈|$\\mathbf{4.1} \\pm 0.5$",
    "a row per number": "benchmark|dim|method|statistic|printed\n"
    + "\n".join("|".join(map(str, [*key, text])) for key, text in CELLS.items()),
}


def workbook(text):
    book = openpyxl.Workbook()
    book.active.append(["Table 2. Results"])
    for line in text.splitlines():
        book.active.append([None, *(cell or None for cell in line.split("|"))])
    book.create_sheet("Notes").append(["From the paper"])
    book.save(file := io.BytesIO())
    return file.getvalue()


def markdown(text):
    first, *rest = (f"| {line.replace('|', ' | ')} |" for line in text.splitlines())
    return "\n".join(
        ["## Table 2", "", first, "|:--" * (first.count("|") - 1) + "|", *rest, "", "Best in bold."]
    ).encode()


SAVED = {
    "csv": lambda text: text.replace("|", ",").encode(),
    "windows": lambda text: f"Table 2;;\n\n{text}\n;;\n".replace("|", ";").replace("\n", "\r\n").encode("utf-8-sig"),
    "decimal commas": lambda text: text.replace("|", ";").replace(".", ",").encode(),
    "unicode text": lambda text: text.replace("|", "\t").replace("-0", "−0").encode("utf-16"),
    "markdown": markdown,
    "xlsx": workbook,
}


def read(tmp_path, content):
    (tmp_path / "table.txt").write_bytes(content.encode() if isinstance(content, str) else content)
    return report.published(tmp_path / "table.txt")


def as_dict(cells):
    return cells.set_index(["benchmark", "dim", "method", "statistic"]).printed.to_dict()


@pytest.mark.parametrize("save", SAVED.values(), ids=SAVED)
@pytest.mark.parametrize("text", TABLES.values(), ids=TABLES)
def test_every_layout_reads_alike_however_it_is_saved(tmp_path, text, save):
    assert as_dict(read(tmp_path, save(text))) == CELLS


@pytest.mark.parametrize("beside", ["DSABC", "GABC"], ids=["first", "in the middle, as printed"])
def test_dsabcs_table_reads_wherever_a_block_has_its_labels(tmp_path, beside):
    shipped = report.published("dsabc_table_2").query("note == ''")
    rows = ["Test Problem,D,Algorithm,SD,ME,AFE,SR"]
    for (function, dim, method), own in shipped.groupby(["benchmark", "dim", "method"], sort=False):
        numbers = own.set_index("statistic").printed.reindex(["SD", "ME", "AFE", "SR"], fill_value="")
        rows.append(",".join([f"{function},{dim}" if method == beside else ",", method, *numbers]))
    assert as_dict(read(tmp_path, "\n".join(rows))) == as_dict(shipped)


def test_a_function_may_lack_its_first_method(tmp_path):
    cells = read(tmp_path, "f,Method,SR (%)\nF1,ABC,65\n,GABC,55\nF2,GABC,5\n")
    assert cells.groupby("benchmark").method.agg(list).to_dict() == {"F1": ["ABC", "GABC"], "F2": ["GABC"]}


def test_a_method_may_stand_over_the_middle_of_its_statistics(tmp_path):
    cells = read(tmp_path, "f,,ABC,,,GABC,\n,Best,Mean,SD,Best,Mean,SD\nF1,1,2,3,4,5,6\n")
    assert cells.groupby("method").value.agg(list).to_dict() == {"ABC": [1, 2, 3], "GABC": [4, 5, 6]}


def test_a_frame_may_have_those_layouts_too():
    long = pd.Series(CELLS).rename_axis(["Function", "D", "Algorithm", "Statistic"])
    for across in (["Algorithm", "Statistic"], "Algorithm", "Statistic"):
        assert as_dict(report.published(long.unstack(across))) == CELLS


@pytest.mark.parametrize(
    ("text", "value"),
    [
        (r"\textbf{2.75E-04}", 2.75e-4),
        (r"$1.2 \times 10^{-3}$", 1.2e-3),
        (r"{\bf 3.5}$^{\dagger}$", 3.5),
        ("10⁴", 1e4),
        ("−10⁴", -1e4),
        ("2.5 × 10⁻¹²", 2.5e-12),
        ("2.5×10<sup>3</sup>", 2500),
        ("7.36e − 010", 7.36e-10),
        ("3.62e + 002", 362),
        ("1.5E+02 (+)", 150),
        ("1.5E-02−", 0.015),
        ("__0.5__*", 0.5),
        ("12 345", 12345),
        ("96.5%", 96.5),
    ],
)
def test_a_number_is_read_through_its_markup(tmp_path, text, value):
    assert read(tmp_path, f"Function\t\tABC\nF1\tMean\t{text}\n").value.tolist() == [value]


def test_a_workbook_gives_its_numbers_as_it_shows_them(tmp_path):
    book = openpyxl.Workbook()
    raised = CellRichText(["10", TextBlock(InlineFont(vertAlign="superscript"), "4")])
    for row in (["f", None, "A", "B", "C", "E", "G"], ["F1", "Mean", 1.5e-9, 0.5, 1.2345, 0.95, raised]):
        book.active.append(row)
    for cell, form in zip(book.active[2][2:], ["0.00E+00", "0.000", "0.0", "0%"], strict=False):
        cell.number_format = form
    book.save(tmp_path / "t.xlsx")
    assert report.published(tmp_path / "t.xlsx").printed.tolist() == ["1.50E-09", "0.500", "1.2345", "95%", "1E4"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("function,ABC,New\nF1,1,2\n", "nothing names the statistic"),
        ("Algorithm,F1,F2\nABC,1 ± 2,3 ± 4\n", "no column names the functions"),
        (",Mean,,SD,\n,ABC,GABC,ABC,GABC\nF1,1,2,3,4\n", "not methods over statistics"),
        ("Function,Mean,SD\nF1,1,2\n", "nothing names the method"),
        ("Function,,ABC\nF1,Mean,1\nF2,Mean,1.5 (0.2)\n", "not one number"),
        ("Function,,ABC\nF1,Mean,1\nF2,Mean,3.2²\n", "not one number"),
        ("Function,,ABC\n,Mean,1\nF1,SD,2\n", "without its benchmark"),
        ("Function,,ABC\n,SD,1\nF2,Mean,2\n,SD,3\nF3,Mean,4\n", "without its benchmark"),  # Cut from a longer table.
        ("benchmark,method,statistic,printed\nF1,ABC,Mean,1 ± 2\n", "not one number"),
        ("benchmark,method,statistic,printed\nF1,ABC,Mean,1\nF1,ABC,Mean,2\n", "repeats another"),
        ("Function,Method,Mean\nF1,ABC,0.7a\n,GABC,1\n", "'0.7a' is not one number"),
        ("Function,Method,Mean,SD\nF1,ABC,<1e-8,<1e-8\n,GABC,1,2\n", "'<1e-8' is not one number"),
        ("f,,ABC\nF1,Mean,1\nSphere,SD,2\nF2,Mean,3\nStep,SD,4\n", "F1 and Sphere seem to be one function"),
        ("", "no cell holds one number"),
        (",Ackley,F2\nABC,1 ± 2,3 ± 4\n", "functions go across"),
        ("f,ABC\nF1,1 ± 2\nMean rank,1.5\n", "'Mean rank' is no function"),
        ("f,ABC\nD = 30,\nF1,1 ± 2\n", "'D = 30' is no function"),
    ],
)
def test_any_other_table_is_refused_with_its_cause_and_the_layouts(tmp_path, content, cause):
    with pytest.raises(ValueError, match=cause) as caught:
        read(tmp_path, content)
    assert LAYOUTS in str(caught.value)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("benchmark,method,statistic,printed\nF1,ABC,Mean,1,5\n", "decimal comma"),
        ("Function;;ABC\nF1;Mean;1,234\n", "decimals or thousands"),
        ("Function;;ABC\nF1;Mean;1,5\nF1;AFE;20.452\n", "20.452 may mark thousands"),
        (b"%PDF-1.7", "neither text nor xlsx"),
        (b"PK\x03\x04 cut short", "damaged"),
    ],
)
def test_an_unclear_file_is_refused_with_its_cause(tmp_path, content, cause):
    with pytest.raises(ValueError, match=cause):
        read(tmp_path, content)


def test_a_blank_dimension_is_that_of_its_function(tmp_path):
    cells = read(tmp_path, "benchmark,dim,method,statistic,printed\nF1,5,A,Mean,1\nF1,,A,SD,2\nF2,,A,Mean,3\n")
    assert cells.dim.tolist() == [5, 5, 0]


def test_decimal_commas_on_both_sides_of_a_deviation_do_not_pass_for_separators(tmp_path):
    assert read(tmp_path, "f;A;B\nf1;1,5 ± 0,2;2,5 ± 0,4\n").value.tolist() == [1.5, 0.2, 2.5, 0.4]


@pytest.mark.parametrize("missing", ["NA", "–", ""])
def test_a_first_row_without_numbers_is_no_heading(tmp_path, missing):
    cells = read(tmp_path, f"f,Method,Mean,SD\nF1,PSO,{missing},{missing}\n,ABC,1,2\n").dropna(subset="value")
    assert as_dict(cells) == {("F1", 0, "ABC", "Mean"): "1", ("F1", 0, "ABC", "SD"): "2"}
