"""Refresh the committed notebooks, stored runs, findings, tables and figures."""

import argparse
import json
import re
import tempfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import nbformat
import output_uses
import shipped_runs

from abclib import _notebooks, cli
from abclib._article.arrange import lasting
from abclib._output_folder import RECORD, OutputFolder
from abclib.replication import on_file
from abclib.replication.protocol import own_defaults
from abclib_extras.compare.outputs import RECORD as COMPARISON_RECORD

ROOT = Path(__file__).resolve().parents[1]


def replace_outputs(source: Path, target: Path) -> None:
    """Outputs that the notebook no longer makes are removed. Any other file in `target` is kept."""
    record = COMPARISON_RECORD if (source / COMPARISON_RECORD).exists() else RECORD
    folder = OutputFolder(target, record)
    for name in [*filter(folder.is_ours, folder.recorded()), record]:
        (target / name).unlink(missing_ok=True)
    for note in folder.write({name: (source / name).read_bytes() for name in OutputFolder(source, record).recorded()}):
        print(note)


def without_machine_details(executed: nbformat.NotebookNode) -> nbformat.NotebookNode:
    """The kernel is described as JupyterLab would, which then finds nothing to save. See `make lab` for the version."""
    kernel = {"display_name": "Python 3 (ipykernel)", "language": "python", "name": "python3"}
    language = {key: value for key, value in executed.metadata.language_info.items() if key != "version"}
    executed.metadata = {"abclib": executed.metadata.abclib, "kernelspec": kernel, "language_info": language}
    for cell in executed.cells:
        cell.metadata = {"tags": cell.metadata.tags} if cell.metadata.get("tags") else {}
        if "outputs" in cell:
            cell.outputs = lasting(cell.outputs)
    return executed


def protocol_of(name: str, studies: Collection[str]) -> dict[str, Any]:
    cells = nbformat.read(_notebooks.path_of(name), as_version=4).cells
    code = [c.source for c in cells if c.cell_type == "code" and "parameters" not in c.metadata.get("tags", ())]
    return {"parameters": own_defaults(name), "uses": output_uses.uses(code, own_defaults(name), studies)}


def findings_in_markdown() -> str:
    found, ways = on_file.read_findings(), ("as_written", "recovered", "fair")
    lines = [
        _row("Paper", "Printed gains confirmed", "Size in the fair test", "The part that matters"),
        "|---" * 4 + "|",
    ]
    for title, own in found.items():
        name = f"[{title}](notebooks/{own['notebook']}.ipynb){' †' if 'fitted' in own else ''}"
        confirmed = " / ".join(str(own["gains"][way]["confirmed"]) for way in ways)
        size = own["effects"].in_words(brief=True).removesuffix(".").replace(". ", "<br>")
        lines.append(_row(name, f"{confirmed} of {own['gains']['printed']}", size, own.get("part that matters", "")))
    fitted = [f"- {title}: {own['fitted']}." for title, own in found.items() if "fitted" in own]
    caveats = [f"- {title}: {own['caveat']}." for title, own in found.items() if "caveat" in own]
    return "\n".join([*lines, "", *caveats, "", "† Some of the inputs are ours:", "", *fitted, ""])


def _row(*cells: str) -> str:
    return f"| {' | '.join(cells)} |"


def readme_with_findings() -> str:
    """The README, with the findings that are on file."""
    table = findings_in_markdown()
    text = (ROOT / "README.md").read_text("utf-8")
    return re.sub(r"(?s)(<!-- generated -->\n).*(<!-- end -->)", lambda match: match[1] + table + match[2], text)


@contextmanager
def set_aside(file: Path) -> Iterator[None]:
    """With no protocol on file, the one that is about to be run counts as no alteration."""
    content = file.read_bytes() if file.exists() else None
    file.unlink(missing_ok=True)
    try:
        yield
    finally:
        if content is not None:
            file.write_bytes(content)


def refresh(name: str, recompute: bool) -> None:
    with tempfile.TemporaryDirectory() as folder:
        scratch, findings = Path(folder, name), on_file.FOLDER / f"{name}.json"
        anew = {"recompute": recompute} if "recompute" in _notebooks.defaults(name) else {}
        with set_aside(findings):
            cli.execute(name, scratch / "run.ipynb", output_dir=str(scratch), **anew)
            has_findings = (scratch / "findings.json").exists()
            if has_findings and not shipped_runs.ship(scratch / "runs", ROOT / "data" / "results" / name):
                print("Some runs of outside optimisers come out otherwise here. The stored ones stay, and are shown.")
                scratch = Path(folder, "stored", name)
                cli.execute(name, scratch / "run.ipynb", output_dir=str(scratch))
        replace_outputs(scratch, ROOT / "figures" / name)
        if has_findings:
            found = json.loads((scratch / "findings.json").read_text("utf-8"))
            found |= protocol_of(name, found["studies"])
            findings.write_text(json.dumps(found, indent=1, ensure_ascii=False) + "\n", "utf-8")
        # The committed outputs are those of the default parameters, which nbval compares against.
        executed = without_machine_details(cli.execute(name, scratch / "default.ipynb"))
        nbformat.write(executed, _notebooks.path_of(name))
    if name == "overview":
        (ROOT / "README.md").write_text(readme_with_findings(), "utf-8")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=sorted(_notebooks.names(), key=lambda name: name == "overview"))
    parser.add_argument("--keep-runs", action="store_true", help="compute only the runs that are not stored")
    arguments = parser.parse_args()
    for name in arguments.names:
        print(name, flush=True)
        refresh(name, recompute=not arguments.keep_runs)
