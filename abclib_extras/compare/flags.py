"""The paths of `abclib compare`, each with its own flags for reading."""

import argparse
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from abclib.study import Results
from abclib_extras.compare.comparison import read_quietly
from abclib_extras.compare.proposals import Refusal, as_flags, shell_line

_PATH, _AND = "path", "and"
_SWITCHES = ("--maximize", "--and", "--help")  # The flags that take no value.
_FLAGS = {
    "method": (str, "NAME", "the method's label, where the files hold none"),
    "dim": (int, "N", "the dimension, likewise"),
    "budget": (int, "N", "the evaluations allowed, likewise"),
    "values": (str, "errors|raw", "what the numbers are (default: errors)"),
    "optimum": (float, "VALUE", "to subtract from raw values"),
    "roles": (str, "ROLE=COLUMN", "as in function=Size; repeat it for more columns"),
    "where": (str, "COLUMN=LABEL", "the rows to read, as in IndicatorName=IGD; repeat it for more labels"),
    "names": (str, "PATTERN", "the files to read, as in '{method}_{dim}_{function}.txt'; repeat it for more"),
    "layout": (str, "LAYOUT", "long, or what rows and columns are, as in 'functions x methods'"),
    "column": (str, "NAME", "the column of results"),
    "sheet": (str, "NAME", "the one sheet or MATLAB variable to read"),
    "decimal": (str, "MARK", "a point or a comma"),
    "encoding": (str, "NAME", "as in cp1252"),
}


class Source(NamedTuple):
    path: Path
    options: dict[str, Any]  # Arguments of `read_results`.


class _InOrder(argparse.Action):
    def __call__(self, parser: Any, namespace: Any, values: Any, option_string: Any = None) -> None:
        namespace.in_order = [*namespace.in_order, (self.dest, True if self.nargs == 0 else values)]


def add_to(parser: argparse.ArgumentParser) -> None:
    parser.set_defaults(in_order=[])
    about = (
        "These are the arguments of abclib.read_results. A flag applies to the PATHs just before it, back to the last "
        "reading flag or --and. Before the first PATH, it applies to all."
    )
    group = parser.add_argument_group("reading flags", about)
    group.add_argument("--maximize", action=_InOrder, nargs=0, help="higher is better")
    for name, (kind, value, meaning) in _FLAGS.items():
        group.add_argument(f"--{name}", action=_InOrder, type=kind, metavar=value, help=meaning)
    group.add_argument(f"--{_AND}", action=_InOrder, nargs=0, help="keeps later flags from the PATHs before it")
    group.add_argument(f"--{_PATH}", action=_InOrder, help=argparse.SUPPRESS)


def with_paths_as_flags(words: Sequence[str]) -> list[str]:
    """argparse keeps the order of flags, but forgets where the other words stood among them."""
    marked, rest = [], iter(words)
    for word in rest:
        if word == "--":
            marked += [f"--{_PATH}={path}" for path in rest]
        elif not word.startswith("-"):
            marked.append(f"--{_PATH}={word}")
        elif "=" in word or word == "-h" or any(switch.startswith(word) for switch in _SWITCHES):
            marked.append(word)
        elif (value := next(rest, None)) is None or value.startswith("--"):
            return [*marked, word]  # argparse will say that its value is missing.
        else:
            marked.append(f"{word}={value}")
    return marked


def _add(options: dict[str, Any], name: str, value: Any) -> None:
    if name in ("roles", "where"):
        key, equals, label = value.partition("=")
        if not (key and equals):
            raise ValueError(f"--{name} takes {_FLAGS[name][1]}, not {value!r}")
        options.setdefault(name, {}).setdefault(key, []).append(label)
    elif name == "names":
        options.setdefault(name, []).append(value)
    else:
        options[name] = value


def sources(in_order: Sequence[tuple[str, Any]]) -> list[Source]:
    for_all: dict[str, Any] = {}
    found, options, last = list[Source](), for_all, ""
    for name, value in in_order:
        if name == _PATH:
            options = options if last == _PATH else {}
            found.append(Source(Path(value), options))
        elif name != _AND:
            if last == _AND:
                raise ValueError("--and must be followed by a PATH. A PATH's flags come after it")
            _add(options, name, value)
        last = name
    if not found:
        raise ValueError("give at least one PATH to compare")
    return [Source(path, _together(for_all, own)) for path, own in found]


def _together(for_all: Mapping[str, Any], own: Mapping[str, Any]) -> dict[str, Any]:
    both = {name: for_all[name] | own[name] for name in ("roles", "where") if name in for_all and name in own}
    return {**for_all, **own, **both}


def command(sources: Sequence[Source], other_flags: Mapping[str, Any]) -> str:
    """The command line that reads these sources."""
    words = ["abclib", "compare"]
    for k, (path, options) in enumerate(sources):
        if k and options and not sources[k - 1].options:
            words.append(f"--{_AND}")
        words += [f"./{path}" if str(path).startswith("-") else str(path), *as_flags(options)]
    return shell_line([*words, *as_flags(other_flags)])


def read(sources: Sequence[Source], other_flags: Mapping[str, Any]) -> Results:
    """A refusal proposes whole commands, in place of calls in Python."""
    parts = []
    for k, (path, options) in enumerate(sources):
        try:
            parts.append(read_quietly(path, options))
        except Refusal as refusal:

            def with_those(better: dict[str, Any], k: int = k) -> str:
                return command([*sources[:k], Source(sources[k].path, better), *sources[k + 1 :]], other_flags)

            raise ValueError(refusal.told(with_those)) from None
    return sum(parts[1:], parts[0])
