"""Write `docs/reference.md` from the docstrings of the public names."""

import inspect
import re
from pathlib import Path
from typing import Any

import abclib
from abclib import replication
from abclib.benchmarks.classic import Classic
from abclib.replication.win_counts import Outcomes
from abclib.report.animation import Animation
from abclib.report.style import Plot

PAGE = Path(__file__).resolve().parents[1] / "docs" / "reference.md"
MODULES = (abclib, abclib.plain, abclib.benchmarks, abclib.baselines, abclib.report, abclib.blocks, replication)
# Classes that users never import, but whose objects they are given.
RETURNED: dict[Any, list[type]] = {
    abclib.benchmarks: [Classic],
    abclib.report: [Plot, Animation],
    replication: [Outcomes],
}


def signature(thing: Any) -> str:
    """Without annotations, whose text differs between versions of Python and NumPy."""
    function = getattr(thing, "py_func", thing)
    if inspect.isclass(function):
        function = vars(function).get("__init__")
    if not inspect.isfunction(function):
        return ""
    parameters = [p.replace(annotation=p.empty) for p in inspect.signature(function).parameters.values()]
    return str(inspect.Signature([p for p in parameters if p.name not in ("self", "cls")]))


def as_markdown(doc: str) -> str:
    """Prose stays prose. The sections of a NumPy-style docstring keep their layout."""
    prose, *sections = re.split(r"\n\n(?=\w+\n-+\n)", doc, maxsplit=1)
    return "\n\n".join([prose, *(f"```text\n{section}\n```" for section in sections)])


def entry(name: str, thing: Any, level: str = "###", is_constructed: bool = True) -> list[str]:
    lines = [f"{level} `{name}`"]
    if is_constructed and (called := signature(thing)):
        lines.append(f"```text\n{name.rpartition('.')[2]}{called}\n```")
    if (inspect.isclass(thing) or callable(thing)) and not hasattr(thing, "__metadata__"):
        lines.append(as_markdown(inspect.cleandoc(thing.__doc__ or "")))
    for member in vars(thing) if inspect.isclass(thing) else ():
        method = getattr(thing, member)
        is_ours = inspect.isroutine(method) and member not in ("search", "set")  # Matplotlib adds `set` to a subclass.
        if is_ours and method.__doc__ and not member.startswith("_"):
            lines += entry(f"{name}.{member}", getattr(method, "__func__", method), "####")
    return [line for line in lines if line]


def page() -> str:
    lines = [
        "# Reference",
        "Generated from the docstrings by `scripts/reference.py`. Names that only earlier releases' notebooks call"
        "\nstill work, but are not listed. All others are private.",
    ]
    for module in MODULES:
        lines += [f"## `{module.__name__}`", inspect.cleandoc(module.__doc__ or "")]
        for name in sorted(module.__all__, key=str.lower):
            is_only_for_old_notebooks = abclib._FORWARDED.get(module.__name__, {}).get(name) == "released"
            if not is_only_for_old_notebooks and not inspect.ismodule(thing := getattr(module, name)):
                lines += entry(name, thing)
                lines += [", ".join(f"`{key}`" for key in thing)] if isinstance(thing, dict) else []
        for kind in RETURNED.get(module, ()):
            lines += entry(kind.__name__, kind, is_constructed=False)
    return "\n\n".join(lines) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
