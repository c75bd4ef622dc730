"""A paper's table, with the printed value beneath ours, in each of its forms."""

import io
import re

import pandas as pd
import pytest
from helpers import results_of

from abclib import Results
from abclib.replication.printed_cells import Cells
from abclib.study.results import rows_of

ON_F9 = {("f9", "ABC"): [0.2, 0.3]}  # Printed: 2.54e-01.


@pytest.fixture(scope="module")
def cells():
    recovered = Results(row | {"dim": 30} for row in results_of(ON_F9 | {("f9", "EABC"): [30.0, 31.0]})._rows)
    written = Results(row | {"fun": 100 * row["fun"]} for row in rows_of(recovered))
    return Cells(
        "eabc_table_2", {"written": written, "recovered": recovered}, {"Mean": ("fun", "mean")}, 30, ["benchmark"]
    )


def test_the_table_has_the_papers_columns_and_the_chosen_settings(cells):
    assert list(cells.table("recovered", ["method"]).frame.columns) == ["ABC", "COABC", "GABC", "EABC"]
    assert [cells.table(settings, ["method"]).frame.ABC.f9 for settings in ("written", "recovered")] == [25, 0.25]


def test_without_styles_a_sign_still_marks_what_differs(cells):
    page = re.sub(r' style="[^"]*"', "", cells.table("recovered", ["method"])._repr_html_())
    assert "<td>2.50e−01<br><small>(2.54e−01)</small></td>" in page
    assert "<td>≠&nbsp;3.05e+01<br>" in page and page.count("≠") == 1


def test_latex_and_csv_have_both_values(cells):
    table = cells.table("recovered", ["method"])
    assert r"2.50e$-$01\\[-1pt]\tiny(2.54e$-$01)" in table.to_latex() and table.to_latex().count(r"\neq") == 1
    row = pd.read_csv(io.StringIO(table.to_csv())).iloc[0]
    assert (row["ABC"], row["ABC (printed)"]) == (0.25, 0.254)


def test_both_counts_and_the_misses_are_given(cells):
    counts = cells.counts("Mean", "EABC")
    assert counts.index[0] == "EABC" and counts.loc["ABC"].tolist() == [1, 0, 1, 0, 0]
    assert cells.unexplained("Mean").differs.to_dict() == {"ABC": "none", "COABC": "none", "GABC": "none", "EABC": "f9"}
    row = cells.beside_printed().iloc[0]
    assert row.tolist() == ["f9", 30, "ABC", "Mean", "2.54e-01", 25, 0.25, 0]
