import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from abclib import ABC, Study, _notebooks, benchmarks, report
from abclib.benchmarks.cec2015 import data as cec_data


def replication(folder=None, **options):
    return report.Replication("none", **{"default_protocol": True, "workers": 1, "output_dir": folder, **options})


def test_a_stored_run_that_differs_is_counted(tmp_path, capsys):
    study = Study(["abc", "eabc"], [benchmarks.get("sphere", 3)], 2, max_evals=200)
    replication(tmp_path).run(study)
    replication(tmp_path).run(study)
    [file] = (tmp_path / "runs").iterdir()
    table = pq.read_table(file)
    values = table["fun"].to_pylist()
    values[0] *= 1 + 1e-15
    pq.write_table(table.set_column(table.schema.get_field_index("fun"), "fun", pa.array(values)), file)
    replication(tmp_path).run(study)
    replication(tmp_path, recompute=True).run(study)
    replication(tmp_path).run(study)
    assert [line for line in capsys.readouterr().out.splitlines() if line.startswith("Runs")] == [
        "Runs: 0 loaded, 4 computed, 0 checked, 0 differ.",
        "Runs: 4 loaded, 0 computed, 2 checked, 0 differ.",
        "Runs: 4 loaded, 0 computed, 2 checked, 1 differ.",
        "Runs: 0 loaded, 4 computed, 0 checked, 0 differ.",
        "Runs: 4 loaded, 0 computed, 2 checked, 0 differ.",
    ]


def test_prose_that_misstates_a_verdict_fails_at_the_default_protocol_only():
    claims = {"a": [True, True], "b": [True, False], "c": [True, False, False]}
    right = ["replicated", "partly", "not"]
    assert replication().verdicts(claims, right).frame.verdict.tolist() == [
        "replicated",
        "partly replicated",
        "not replicated",
    ]
    assert "Reduced" in replication(default_protocol=False).verdicts(claims, right[::-1]).caption
    with pytest.raises(AssertionError, match="The prose states"):
        replication().verdicts(claims, right[::-1])


def test_without_the_official_data_the_stored_study_is_loaded(monkeypatch, capsys):
    def nowhere(*arguments):
        raise cec_data.DataUnavailableError

    monkeypatch.setattr(cec_data, "locate", nowhere)
    paper = report.Replication("abc_isp", default_protocol=True, recompute=True)
    functions = [paper.cec2015(k, 100, "official") for k in (1, 5)]
    assert paper.run(Study([ABC(sources=62)], functions, 51, max_evals=10**6)).loaded == 102
    [line] = capsys.readouterr().err.splitlines()
    assert "loaded, not recomputed" in line and "ABCLIB_CEC2015_DATA" in line
    assert "generated" in replication(default_protocol=False).cec2015(1, 10, "official").name


def test_a_released_notebook_may_have_its_own_use_for_the_name_settings():
    variables = _notebooks.defaults("abc_isp") | {"settings": {"limit 3": {"limit": 3}}}
    assert not report.Replication.of("abc_isp", variables).default_protocol


def test_choosing_labels():
    choose = report.Replication.choose
    assert choose("dims", None, [10, 20]) == choose("dims", "20, 10", [10, 20]) == choose("dims", [10, 20], [10, 20])
    assert choose("dims", 20, [10, 20]) == [20]
    with pytest.raises(ValueError, match="unknown dims entry '15'"):
        choose("dims", "10,15", [10, 20])
