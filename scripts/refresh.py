"""Refresh the committed notebooks, stored runs, tables and figures."""

import argparse
import json
import os
import re
import shutil
import tempfile
from pathlib import Path
from unittest.mock import patch

import nbformat
import pyarrow as pa

from abclib import cli
from abclib.study.store import Store
from abclib_extras.released import article, findings, open_overview
from abclib_extras.released import replication as notebook

ROOT = Path(__file__).resolve().parents[1]


def replace_folder(source: Path, target: Path) -> None:
    shutil.rmtree(target, ignore_errors=True)
    shutil.copytree(source, target, ignore=shutil.ignore_patterns("*.ipynb", "runs", "findings.json", ".*"))


def without_machine_details(executed: nbformat.NotebookNode) -> nbformat.NotebookNode:
    kernel = {"display_name": "Python 3", "language": "python", "name": "python3"}
    executed.metadata = {"abclib": executed.metadata.abclib, "kernelspec": kernel, "language_info": {"name": "python"}}
    for cell in executed.cells:
        cell.metadata = {"tags": cell.metadata.tags} if cell.metadata.get("tags") else {}
        for output in cell.get("outputs", []):  # Controls need the kernel that made them. Their text stays.
            output.get("data", {}).pop("application/vnd.jupyter.widget-view+json", None)
    return executed


def protocols() -> str:
    names = [name for name in cli.PAPERS + cli.EXTRAS if not name.startswith("your_")]
    defaults = {name: {k: v for k, v in cli.defaults(name).items() if k not in notebook.COMMON} for name in names}
    return json.dumps(defaults, indent=1) + "\n"


def with_generated(text: str, generated: str) -> str:
    return re.sub(
        r"(?s)(<!-- generated -->\n).*(\n<!-- end -->)", lambda match: match[1] + generated + "\n" + match[2], text
    )


def ship_runs(source: Path, target: Path) -> None:
    """Compress harder than a study has time to, since every user downloads these."""
    table = pa.concat_tables(Store(source)._files().values())
    shutil.rmtree(target, ignore_errors=True)
    target.mkdir()
    Store(target)._write(table, level=11, codec="brotli")


def refresh(name: str, recompute: bool) -> None:
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder, name)
        anew = {"recompute": recompute} if "recompute" in cli.defaults(name) else {}
        with patch.dict(os.environ, {article.REFRESHING: "1"}):
            cli.execute(name, scratch / "run.ipynb", output_dir=str(scratch), **anew)
        replace_folder(scratch, ROOT / "figures" / name)
        is_tutorial = name.startswith("your_")  # Its runs are the reader's to change.
        if (scratch / "runs").exists() and not is_tutorial:
            ship_runs(scratch / "runs", ROOT / "data" / "results" / name)
        if (scratch / "findings.json").exists():
            shutil.copyfile(scratch / "findings.json", findings.FOLDER / f"{name}.json")
        # The committed outputs are those of the default parameters, which nbval compares against.
        executed = without_machine_details(cli.execute(name, scratch / "default.ipynb"))
        nbformat.write(executed, cli.NOTEBOOKS / f"{name}.ipynb")
    if name == "overview":
        readme = ROOT / "README.md"
        readme.write_text(with_generated(readme.read_text("utf-8"), open_overview().as_markdown()), "utf-8")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=cli.PAPERS + cli.EXTRAS + cli.VIEWS)
    parser.add_argument("--keep-runs", action="store_true", help="compute only the runs that are not stored")
    arguments = parser.parse_args()
    notebook.PROTOCOLS.write_text(protocols())
    for name in arguments.names:
        print(name, flush=True)
        refresh(name, recompute=not arguments.keep_runs)
