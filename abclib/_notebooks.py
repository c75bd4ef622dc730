"""The notebooks that ship with the package, as their metadata and their cell of parameters describe them."""

import ast
import json
from pathlib import Path
from typing import Any

from abclib._files import BUNDLE

FOLDER = BUNDLE / "notebooks"


def path_of(notebook: str | Path) -> Path:
    """Ours go by their names."""
    return notebook if isinstance(notebook, Path) else FOLDER / f"{notebook}.ipynb"


def _read(notebook: str | Path) -> Any:
    try:
        return json.loads(path_of(notebook).read_text(encoding="utf-8"))
    except ValueError:
        raise ValueError(f"{path_of(notebook)} is not a notebook, or is damaged") from None


def names() -> list[str]:
    return sorted(path.stem for path in FOLDER.glob("[!.]*.ipynb"))


def about(notebook: str | Path) -> dict[str, Any]:
    """What its metadata has under "abclib". `docs/notebooks.md` lists the keys."""
    return _read(notebook)["metadata"].get("abclib", {})


def papers() -> dict[str, str]:
    """The notebooks that replicate a paper, each with that paper's short name."""
    found = {name: own for name in names() if "paper" in (own := about(name))}
    in_order = sorted(found, key=lambda name: found[name].get("place", len(found)))
    return {name: found[name]["paper"] for name in in_order}


def defaults(notebook: str | Path) -> dict[str, Any]:
    """Its parameters."""
    tagged = [cell for cell in _read(notebook)["cells"] if "parameters" in cell["metadata"].get("tags", ())]
    if len(tagged) != 1:
        raise ValueError(f'{path_of(notebook)} needs one cell with the tag "parameters", and has {len(tagged)}')
    lines: Any = ast.parse("".join(tagged[0]["source"])).body
    try:
        return {line.targets[0].id: ast.literal_eval(line.value) for line in lines}
    except (AttributeError, ValueError):
        raise ValueError(
            f"each parameter of {path_of(notebook)} must be set to a plain value, as in runs = 30"
        ) from None
