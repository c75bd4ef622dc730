"""`abclib compare`, and the `Comparison` behind it."""

import numpy as np
import pandas as pd
import pytest

from abclib import cli, report
from abclib_extras.compare import flags
from abclib_extras.compare.command import parsed


def test_the_compare_command_on_a_table_of_accuracies(tmp_path, capsys):
    (tmp_path / "in.csv").write_text("data set,=A,B,C\n" + "".join(f"d{k},0.9,0.8{k},0.7\n" for k in range(8)))
    out = tmp_path / "{x} out"
    cli.main(["compare", str(tmp_path / "in.csv"), "--out", str(out), "--maximize", "--reference", "B"])
    assert pd.read_csv(out / "ranks.csv").to_numpy().tolist() == [["'=A", 1], ["B", 2], ["C", 3]]
    assert pd.read_csv(out / "summary.csv").iloc[0, 1] == 0.9 and (out / "critical_difference.pdf").exists()
    told = capsys.readouterr().out
    assert told.startswith("Methods (3):    =A, B, C") and "Better:         higher values" in told
    assert "No tests: A test between runs needs each run's value" in told


def runs_of(*methods, scale=1.0):
    rows = [
        (m, f"F{k}", 10, r, scale * ((1 + i) * k + r / 7))
        for i, m in enumerate(methods)
        for k in (1, 2)
        for r in range(6)
    ]
    return pd.DataFrame(rows, columns=["algorithm", "function", "dim", "run", "error"])


def write_tables(frame, folder, **options):
    comparison = report.Comparison(frame, output_dir=folder, **options)
    for make in (comparison.inventory, comparison.summary, comparison.ranks, comparison.wilcoxon, comparison.pairs):
        make()
    comparison.write_notes()
    return comparison


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ("a b --dim 5", [{"dim": 5}, {"dim": 5}]),
        ("--dim 5 a --optimum -4 b", [{"dim": 5, "optimum": -4}, {"dim": 5}]),
        ("a --and b --max", [{}, {"maximize": True}]),
        ("a --floor 1 b --method=B", [{"method": "B"}, {"method": "B"}]),
        ("a --where k=D=1 --where k=2 -- -b", [{"where": {"k": ["D=1", "2"]}}, {}]),
    ],
)
def test_each_path_gets_its_own_flags(words, expected):
    sources = flags.sources(parsed(["--out", "x", *words.split()]).in_order)
    assert [source.options for source in sources] == expected


def test_a_second_comparison_removes_our_files_and_keeps_the_users(tmp_path):
    write_tables(runs_of("Alpha", "Beta", "Gamma"), tmp_path)
    for name in ("mine.txt", "summary.tex", "pairs.tex"):
        (tmp_path / name).write_text(f"my {name}")
    notes = write_tables(runs_of("Mine", "Yours"), tmp_path).notes
    texts = {path.name: path.read_text("utf-8") for path in tmp_path.iterdir()}
    assert not any("Gamma" in text for text in texts.values()) and "pairs.csv" not in texts
    assert [texts[name] for name in ("mine.txt", "summary.yours.tex", "pairs.tex")] == [
        "my mine.txt", "my summary.tex", "my pairs.tex",
    ]  # fmt: skip
    assert "Yours" in texts["summary.tex"] and any("no part of this comparison: pairs.tex" in note for note in notes)


def test_no_file_of_a_release_that_kept_no_record_is_lost(tmp_path):
    for name in ("inventory.csv", "post_hoc.csv", "summary.csv", "notes.md"):
        (tmp_path / name).write_text(f"method,problems,values,evaluations\nmy {name}")
    before = {path.read_text() for path in tmp_path.iterdir()}
    runs_of("Mine", "Yours").to_csv(tmp_path / "runs.csv", index=False)
    assert [len(write_tables(tmp_path / "runs.csv", tmp_path).results) for _ in range(2)] == [24, 24]
    assert before <= {path.read_text("utf-8") for path in tmp_path.iterdir()}


def test_what_is_read_is_never_written_over_and_what_is_written_is_never_read(tmp_path):
    runs_of("A", "B").to_csv(tmp_path / "summary.csv", index=False)
    with pytest.raises(ValueError, match="among the files to read"):
        report.Comparison(tmp_path, output_dir=tmp_path)
    (tmp_path / "summary.csv").rename(tmp_path / "runs.csv")
    assert [len(write_tables(tmp_path, tmp_path).results) for _ in range(2)] == [24, 24]


def test_captions_stand_alone_and_digits_are_even():
    table = report.Comparison(runs_of("A", "B", scale=1e-5), {"budget": 5000}, floor=1e-8).summary()
    for part in ("2 functions at D = 10, 6 runs", "5,000 evaluations", "1e-08", "A + means that A", "Mann", "α = 0.05"):
        assert part in table.caption
    assert "*1.36e-05  2.67e-06  1.36e-05  2.36e-05" in str(table)


def test_a_floor_is_suggested_only_if_it_would_change_a_rank():
    def is_suggested(scale, floor=0.0):
        return any(
            "--floor 1e-8" in note for note in report.Comparison(runs_of("A", "B", scale=scale), floor=floor).notes
        )

    assert [is_suggested(1e-10), is_suggested(1.0), is_suggested(1e-10, floor=1e-12)] == [True, False, False]


def test_the_table_of_pairs_is_what_the_diagram_draws():
    means = pd.DataFrame(np.random.default_rng(0).random((20, 3)) + np.array([0, 0, 2]), columns=["ABC", "PSO", "DE"])
    comparison = report.Comparison(means.rename(index=lambda k: f"F{k + 1}"))
    [bar] = [line for line in comparison.critical_difference().axes[0].lines if line.get_linewidth() == 3]
    assert list(bar.get_xdata()) == comparison.ranks().frame["mean rank"].drop("DE").tolist()
    assert (comparison.pairs().frame < 0.05).sum(axis=1).tolist() == [0, 2]
