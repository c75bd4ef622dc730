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
    """Its parameters, from the cell that papermill takes for them. One that is no plain value is given as its text."""
    from IPython.core.inputtransformer2 import TransformerManager

    tagged = (cell for cell in _read(notebook)["cells"] if "parameters" in cell["metadata"].get("tags", ()))
    source = "".join(next(tagged, {"source": ""})["source"])
    try:
        statements = ast.parse(TransformerManager().transform_cell(source)).body  # Magics become calls.
    except SyntaxError as error:
        raise ValueError(f"line {error.lineno} of the parameters of {path_of(notebook)} is no Python") from None
    found: dict[str, Any] = {}
    for statement in statements:
        if isinstance(statement, ast.Assign | ast.AnnAssign) and statement.value:
            targets = statement.targets if isinstance(statement, ast.Assign) else [statement.target]
            found |= {target.id: _value(statement.value) for target in targets if isinstance(target, ast.Name)}
    return found


def _value(expression: ast.expr) -> Any:
    try:
        return ast.literal_eval(expression)
    except (ValueError, TypeError):
        return ast.unparse(expression)
