"""A printed table as people type it, and the verdicts on it, with values worked by hand."""

import numpy as np
import pandas as pd
import pytest
from helpers import results_of

from abclib import report
from abclib.replication import Printed, outcomes

LOW, HIGH = np.arange(1.0, 9), np.arange(11.0, 19)  # Their means are 4.5 and 14.5.


def typed(**means):
    """Per function, the printed means of ABC and of New."""
    rows = [
        (f, method, "Mean", text)
        for f, texts in means.items()
        for method, text in zip(("ABC", "New"), texts, strict=True)
    ]
    return pd.DataFrame(rows, columns=["benchmark", "method", "statistic", "printed"])


def runs(**samples):
    return results_of(
        {(f, m): errors for f, own in samples.items() for m, errors in zip(("ABC", "New"), own, strict=True)}
    )


@pytest.mark.parametrize(
    "content",
    [
        "benchmark,method,statistic,printed\nF1,ABC,Mean,-1.2E-03\n",
        "\ufeffFunction;Algorithm;Statistic;Value\r\nF1;ABC;Mean;−1,2E−03\r\n\r\n",
        "Table 3\nbenchmark\tdim\tmethod\tstatistic\tprinted\tnote\nF1\t30\tABC\tMean\t –1.2 × 10^-3 \t\n",
    ],
)
def test_a_table_is_read_as_it_is_typed(tmp_path, content):
    (tmp_path / "t.csv").write_bytes(content.encode())
    assert report.published(tmp_path / "t.csv").value.tolist() == [-0.0012]


def test_gains_are_confirmed_or_reversed_and_a_stand_in_confirms_none():
    table = typed(a=("14.5", "4.5"), b=("14.5", "4.5"), c=("5.0", "4.5"), rounded=("4.5", "4.46"), zero=("0", "0"))
    ours = runs(a=(HIGH, LOW), b=(LOW, HIGH), c=(LOW, LOW), rounded=(HIGH, LOW), zero=(HIGH, LOW))
    stand_in = runs(a=(HIGH, HIGH), b=(LOW, LOW), c=(LOW, LOW))
    gains = Printed(table, written=ours, statistics={"Mean": "mean"}).gains("New", fair=stand_in).frame.droplevel(1)
    assert gains.as_written.to_dict() == {"a": "confirmed", "b": "reversed", "c": "not significant"}
    assert set(gains.fair) == {"not significant"}


def test_the_counts_set_the_own_method_and_the_stand_in_apart():
    table, ours = typed(a=("14.5", "4.5"), b=("14.5", "14.5")), runs(a=(HIGH, LOW), b=(HIGH, 100 + HIGH))
    counts = Printed(table, written=ours, statistics={"Mean": "mean"}).counts("New").frame["as written"]
    assert counts.loc["New"].tolist() == [2, 1, 1] and counts.loc["all methods"].tolist() == [4, 3, 3]


def test_a_method_that_has_no_runs_as_written_leaves_that_total():
    ours = runs(a=(HIGH, LOW))
    printed = Printed(
        typed(a=("14.5", "4.5")), written=ours.select(method="New"), recovered=ours, statistics={"Mean": "mean"}
    )
    assert printed.counts("New").frame.loc["all methods"].xs("compared", level=1).tolist() == [1, 2]


def test_holms_correction_covers_the_whole_table():
    ours = runs(a=(HIGH[:4], LOW[:4]))  # p = 2 / 70, which is significant alone but not as one of two.
    assert outcomes(ours, "New").tally() == (1, 0, 0)
    both = outcomes({"one": ours, "other": ours}, "New")
    assert both.tally(row="other") == (0, 1, 0) and both.tests.p_holm.tolist() == pytest.approx([4 / 70] * 2)
    assert "too few runs" in both.caption


def test_every_form_of_a_table_has_both_values_and_marks_what_differs():
    printed = Printed(typed(a=("1.45e+01", "4.5e-03")), written=runs(a=(HIGH, LOW)), statistics={"Mean": "mean"})
    table = printed.table(columns=["method"])
    page = table._repr_html_().partition("<tbody")[2]
    assert page.count("≠") == 1 and "(4.5e−03)" in page
    assert "(4.5e$-$03)" in table.to_latex().partition("toprule")[2]
    assert table.to_csv().splitlines()[1] == "a,14.5,1.45e+01,4.5,4.5e-03"
    assert printed.unexplained().frame.differs.to_dict() == {"ABC": "none", "New": "a"}
