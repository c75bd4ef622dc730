"""Run the notebooks of earlier releases on today's package, at their reduced parameters."""

import argparse
import json
import tempfile
from pathlib import Path
from typing import Any

from nbformat import v4, write

from abclib import cli

RECORDS = Path(__file__).resolve().parents[1] / "tests" / "released"
# Between them, these call nearly all that is in `abclib_extras/released`.
SAMPLE = {
    "c156400": ("eabc", "abc_isp", "your_own_variant"),
    "c4303b6": ("dsabc", "overview", "your_results"),
    "3adcb02": ("abc", "eabc", "dsabc", "iabc", "abc_bee", "abc_isp", "overview"),
}


def run(name: str, recorded: dict[str, Any], folder: Path) -> None:
    parameters = "\n".join(f"{key} = {value!r}" for key, value in recorded["parameters"].items())
    cells = [v4.new_code_cell(parameters, metadata={"tags": ["parameters"]}), *map(v4.new_code_cell, recorded["cells"])]
    source = folder / f"{name}.ipynb"
    write(v4.new_notebook(cells=cells, metadata={"language_info": {"name": "python"}}), source)
    cli.execute(source, folder / name / source.name, output_dir=str(folder / name), **recorded["quick"])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sample", action="store_true", help="only some notebooks of each release")
    is_sample = parser.parse_args().sample
    for record in sorted(RECORDS.glob("*.json")):
        notebooks = json.loads(record.read_text(encoding="utf-8"))["notebooks"]
        with tempfile.TemporaryDirectory() as scratch:
            for name in SAMPLE[record.stem] if is_sample else notebooks:
                run(name, notebooks[name], Path(scratch))
                print(f"{record.stem} {name}: runs", flush=True)
