"""Run earlier releases' notebooks on today's package, at their reduced parameters and on their stored runs."""

import argparse
import json
import re
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

from nbformat import v4, write

from abclib import cli

RECORDS = Path(__file__).resolve().parents[1] / "tests" / "released"
# Between them, these call nearly all that is in `abclib_extras/released`.
SAMPLE = {
    "c156400": ("eabc", "abc_isp"),
    "c4303b6": ("dsabc", "overview"),
    "3adcb02": ("abc", "dsabc", "abc_bee", "abc_isp", "overview"),
    "d96f415": ("iabc", "abc_isp", "your_own_paper", "overview"),
}


def outputs(name: str, recorded: dict[str, Any], **changes: Any) -> str:
    parameters = "\n".join(f"{key} = {value!r}" for key, value in recorded["parameters"].items())
    cells = [v4.new_code_cell(parameters, metadata={"tags": ["parameters"]}), *map(v4.new_code_cell, recorded["cells"])]
    with tempfile.TemporaryDirectory() as scratch:
        source, folder = Path(scratch, f"{name}.ipynb"), Path(scratch, name)
        write(v4.new_notebook(cells=cells, metadata={"language_info": {"name": "python"}}), source)
        executed = cli.execute(source, folder / source.name, **{"output_dir": str(folder)} | changes)
    return "".join(output.get("text", "") for cell in executed.cells for output in cell.outputs)


def check(release: str, name: str, is_sample: bool) -> str:
    record = json.loads((RECORDS / f"{release}.json").read_text(encoding="utf-8"))
    outputs(name, record["notebooks"][name], **record["notebooks"][name]["quick"])
    if is_sample or not any(file.startswith(f"data/results/{name}/") for file in record.get("runs", ())):
        return f"{release} {name}: runs"
    told = outputs(name, record["notebooks"][name], output_dir=None)
    if not re.search(r" 0 computed, .* 0 differ", told):
        raise SystemExit(f"{release} {name} no longer finds its stored runs:\n{told}")
    return f"{release} {name}: runs, and finds its stored runs"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sample", action="store_true", help="only some notebooks of each release, and only reduced")
    is_sample = parser.parse_args().sample
    with ProcessPoolExecutor(2) as pool:
        checks = [
            pool.submit(check, record.stem, name, is_sample)
            for record in sorted(RECORDS.glob("*.json"))
            for name in (SAMPLE[record.stem] if is_sample else json.loads(record.read_text("utf-8"))["notebooks"])
        ]
        for done in checks:
            print(done.result(), flush=True)
