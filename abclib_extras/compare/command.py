"""The command `abclib compare`. It reads the files once, to fail early, and then runs the notebook `your_results`."""

import argparse
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from abclib import _checks, cli
from abclib.report.table import printable
from abclib_extras.compare import flags
from abclib_extras.compare.comparison import understood
from abclib_extras.compare.outputs import check_apart


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="abclib compare",
        usage="%(prog)s PATH [reading flags] [PATH [reading flags] ...] --out DIR [--reference NAME] [--floor ERROR]",
        description="Each PATH is a store, a file, or a folder of files.",
    )
    parser.add_argument("--out", type=Path, required=True, metavar="DIR")
    parser.add_argument(
        "--reference", metavar="NAME", help="the method to test against the others (default: the first)"
    )
    parser.add_argument(
        "--floor", type=float, default=0.0, metavar="ERROR", help="count errors of at most this as zero"
    )
    flags.add_to(parser)
    return parser


def parsed(words: Sequence[str]) -> argparse.Namespace:
    return _parser().parse_args(flags.with_paths_as_flags(words))


def _other_flags(arguments: argparse.Namespace) -> dict[str, Any]:
    """Those that are not about reading, for a proposed command to repeat."""
    given = {"out": str(arguments.out), "reference": arguments.reference, "floor": arguments.floor}
    return {name: value for name, value in given.items() if value}


def compare_command(words: Sequence[str]) -> None:
    arguments = parsed(words)
    sources, folder = flags.sources(arguments.in_order), arguments.out.expanduser().absolute()
    _checks.real("--floor", arguments.floor, 0.0)
    results = flags.read(sources, _other_flags(arguments))
    print(understood(results), end="\n\n", flush=True)
    if arguments.reference is not None:
        _checks.choice("reference", arguments.reference, results.runs.method.unique())
    check_apart(folder, [source.path.expanduser() for source in sources])
    parameters = {
        "paths": [str(source.path.expanduser().absolute()) for source in sources],
        "options": [source.options for source in sources],
        "reference": arguments.reference,
        "floor": arguments.floor,
        "output_dir": str(folder),
    }
    cli.execute_or_exit("your_results", folder / "your_results.ipynb", parameters)
    print(printable((folder / "notes.md").read_text(encoding="utf-8") + f"wrote {arguments.out}"))
