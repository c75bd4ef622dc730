"""The `abclib` command.

Start at `main`. `reproduce` runs notebooks through papermill. `compare` is one of the extras.
"""

import argparse
import io
import json
import os
import shutil
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from abclib import _checks, _notebooks
from abclib._notebook_output import TO_TERMINAL
from abclib._output_folder import OutputFolder


@contextmanager
def _own_kernel() -> Iterator[None]:
    """Make "python3" mean this interpreter, whatever kernels the user has installed."""
    with tempfile.TemporaryDirectory() as folder:
        spec = Path(folder, "kernels", "python3", "kernel.json")
        spec.parent.mkdir(parents=True)
        command = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}", "--log-level=CRITICAL"]
        spec.write_text(json.dumps({"argv": command, "display_name": "Python 3", "language": "python"}))
        changes = {"JUPYTER_PATH": os.pathsep.join([folder, *filter(None, [os.environ.get("JUPYTER_PATH")])])}
        changes[TO_TERMINAL] = "1"
        for name in ("ABCLIB_CEC2015_DATA", "NUMBA_CACHE_DIR"):  # The kernel has another working folder.
            if os.environ.get(name):
                changes[name] = str(Path(os.environ[name]).expanduser().absolute())
        before = {name: os.environ[name] for name in changes if name in os.environ}
        os.environ.update(changes)
        try:
            yield
        finally:
            for name in changes:
                os.environ.pop(name, None)
            os.environ.update(before)


def _literal(path: Path) -> str:
    """papermill reads braces in a path as a template, so they are doubled."""
    return str(path).replace("{", "{{").replace("}", "}}")


def execute(notebook: str | Path, target: Path, **parameters: Any) -> Any:
    """Run a notebook, or one of ours by name, save it as `target`, and return it. Progress goes to the terminal."""
    import papermill

    source = _notebooks.path_of(notebook).absolute()
    if source.resolve() == target.resolve():
        raise FileExistsError(f"{target} is yours, and its executed copy would take its place. Choose another folder")
    target.parent.mkdir(parents=True, exist_ok=True)
    with _own_kernel(), tempfile.TemporaryDirectory() as scratch:
        executed = Path(scratch, target.name)
        try:
            return papermill.execute_notebook(
                _literal(source),
                _literal(executed),
                parameters,
                kernel_name="python3",
                cwd=source.parent if isinstance(notebook, Path) else target.parent,  # A user's files lie beside it.
                progress_bar=False,
                request_save_on_cell_execute=False,
                stderr_file=sys.stderr,
            )
        finally:
            if executed.exists():  # After a failure too, which it then shows.
                content = json.loads(executed.read_text(encoding="utf-8"))
                for note in OutputFolder(target.parent).write_notebook(target.name, content):
                    print(note, flush=True)


def execute_or_exit(notebook: str | Path, target: Path, parameters: dict[str, Any], is_kept: bool = True) -> Any:
    from papermill import PapermillExecutionError

    try:
        return execute(notebook, target, **parameters)
    except PapermillExecutionError as error:
        where = f"See {target}" if is_kept else f"The cell was:\n{error.source}"
        raise SystemExit(f"abclib: {target.stem} failed with {error.ename}: {error.evalue}\n{where}") from None


def _to_reproduce(wanted: list[str]) -> list[str | Path]:
    """By default the papers, the quick ones first, and then the overview."""
    if not wanted:
        return [*sorted(_notebooks.papers(), key=lambda name: _notebooks.about(name).get("minutes", 0)), "overview"]
    known = {name.lower().replace("-", "_"): name for name in _notebooks.names()}
    chosen = (
        Path(name) if name.endswith(".ipynb") else known[_checks.choice("paper", name.lower().replace("-", "_"), known)]
        for name in wanted
    )
    return list(dict.fromkeys(chosen))


def _reproduce(arguments: argparse.Namespace) -> None:
    notebooks: dict[str, str | Path] = {}
    for notebook in _to_reproduce(arguments.papers):
        if (other := notebooks.setdefault(_notebooks.path_of(notebook).stem, notebook)) != notebook:
            raise ValueError(f"{other} and {notebook} would share one output folder. Run each with its own --out")
    about = {name: _notebooks.about(notebook) for name, notebook in notebooks.items()}
    _checks.worker_count(arguments.workers)
    given = {name: value for name in ("workers", "scheduler") if (value := getattr(arguments, name)) is not None}
    for name, notebook in notebooks.items():
        if arguments.quick and "quick" not in about[name]:
            raise ValueError(f'--quick cannot reduce {name}, whose metadata has no "quick" parameters under "abclib"')
        if isinstance(notebook, Path) and (unknown := given.keys() - _notebooks.defaults(notebook).keys()):
            raise ValueError(f"--{min(unknown)} cannot be obeyed, since {name} has no such parameter")
    if not arguments.quick and (times := {name: own["minutes"] for name, own in about.items() if "minutes" in own}):
        each = ", ".join(f"{name} {minutes}" for name, minutes in times.items())
        print(f"On two cores, expect about {sum(times.values())} minutes ({each}).", flush=True)
    for name, notebook in notebooks.items():
        began = time.monotonic()
        folder = arguments.out / "quick" / name if arguments.quick else arguments.out / name
        reduction = about[name]["quick"] if arguments.quick else {}
        print(f"{name}{' (reduced)' if arguments.quick else ''} ...", flush=True)
        target = folder.resolve() / f"{name}.ipynb"
        parameters = {"recompute": True, "output_dir": str(target.parent), **reduction, **given}
        known = _notebooks.defaults(notebook)
        execute_or_exit(notebook, target, {key: value for key, value in parameters.items() if key in known})
        print(f"{name}: wrote {folder} in {time.monotonic() - began:.0f} s", flush=True)


def _copy_notebooks(arguments: argparse.Namespace) -> None:
    arguments.folder.mkdir(parents=True, exist_ok=True)
    for notebook in map(_notebooks.path_of, _notebooks.names()):
        target = arguments.folder / notebook.name
        if target.exists() or target.is_symlink():
            print(f"kept {target}, which exists")
        else:
            shutil.copyfile(notebook, target)  # Not its permissions: the install may be read-only.
            print(f"wrote {target}")


def _html(arguments: argparse.Namespace) -> None:
    from abclib._article import single_file

    source, target = arguments.notebook, arguments.out or arguments.notebook.with_suffix(".html")
    if target.suffix.lower() not in (".html", ".htm"):
        raise ValueError(f"--out must name a file that ends in .html, not {target}")
    notebook = single_file.read(source)
    single_file.mathjax()  # If it is missing, say so before a long run.
    if not arguments.saved:
        print(f"Running {source} ...", flush=True)
        with tempfile.TemporaryDirectory() as scratch:
            notebook = execute_or_exit(source, Path(scratch, source.name), {}, is_kept=False)
    page, notes = single_file.as_html(notebook, source)
    notes += OutputFolder(target.parent).write({target.name: page.encode()})
    print(*notes, f"wrote {target}", sep="\n")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="abclib", description="Replications of Artificial Bee Colony papers.")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    reproduce = commands.add_parser("reproduce", help="recompute the papers' tables and figures")
    reproduce.set_defaults(action=_reproduce)
    choices = (
        f"{', '.join(_notebooks.names())}, or the path of your own notebook (default: the papers and the overview)"
    )
    reproduce.add_argument("papers", nargs="*", metavar="PAPER", help=choices)
    reproduce.add_argument("--out", type=Path, default=Path("figures"), metavar="DIR", help="default: figures")
    reproduce.add_argument("--quick", action="store_true", help="a reduced run, written to DIR/quick")
    reproduce.add_argument("--workers", type=int, metavar="N", help="local cores to use (default: all)")
    reproduce.add_argument("--scheduler", metavar="ADDRESS", help="compute on this Dask scheduler instead")

    commands.add_parser("compare", help="tables, tests and figures from files of results")  # Listed for the help.

    html = commands.add_parser("html", help="run a notebook, and write it as one file for a browser")
    html.set_defaults(action=_html)
    html.add_argument("notebook", type=Path, metavar="NOTEBOOK")
    html.add_argument("--out", type=Path, metavar="FILE", help="default: the notebook's name, with .html")
    html.add_argument("--saved", action="store_true", help="take the outputs that are saved in it, and run nothing")

    notebooks = commands.add_parser("notebooks", help="copy the notebooks out for editing")
    notebooks.set_defaults(action=_copy_notebooks)
    notebooks.add_argument("folder", type=Path, metavar="DIR", help="existing files in it are kept")
    return parser


def main(argv: Sequence[str] | None = None) -> None:
    words = list(sys.argv[1:] if argv is None else argv)
    if isinstance(sys.stdout, io.TextIOWrapper):  # Redirected on Windows, it has a code page that lacks most letters.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        if words[:1] == ["compare"]:
            from abclib_extras.compare.command import compare_command

            compare_command(words[1:])
        else:
            arguments = _parser().parse_args(words)
            arguments.action(arguments)
    except (ValueError, OSError) as error:
        raise SystemExit(f"abclib: {error}") from None
    except KeyboardInterrupt:
        raise SystemExit(130) from None
