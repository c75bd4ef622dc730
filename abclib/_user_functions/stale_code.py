"""Worker processes import a user's module from its file. This finds out whether they would then run other code."""

import ast
import sys
from collections import Counter
from collections.abc import Iterator
from importlib.machinery import SourceFileLoader
from pathlib import Path
from types import CodeType
from typing import Any

from abclib.plain._inspection import function_in, nested_code

# By module: its spec, which a reload replaces, and its code as the file had it when we first looked.
_FIRST_SEEN: dict[str, tuple[Any, str]] = {}


def _essence(code: CodeType) -> list[Any]:
    """Without line numbers, which a new comment would change."""
    parts = list(nested_code(code))
    return [(own.co_code, own.co_names, [c for c in own.co_consts if not isinstance(c, CodeType)]) for own in parts]


def _differing(body: list[ast.stmt], code: CodeType, owner: Any, bindings: Counter[str]) -> Iterator[str]:
    """The functions and plain constants of a module or a class that are not as the file has them."""
    inner = {constant.co_name: constant for constant in code.co_consts if isinstance(constant, CodeType)}
    defined = Counter(node.name for node in body if isinstance(node, ast.FunctionDef | ast.ClassDef))
    for node in body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef) and defined[node.name] == 1 and not bindings[node.name]:
            loaded = vars(owner).get(node.name)
            function = function_in(loaded)
            if isinstance(node, ast.ClassDef):
                yield from _differing(node.body, inner[node.name], loaded, bindings) if isinstance(loaded, type) else ()
            elif function and (function.__name__ == node.name or not node.decorator_list):
                yield from [node.name] if _essence(function.__code__) != _essence(inner[node.name]) else ()
            elif loaded is None and not node.name.startswith("__") and not node.decorator_list:
                yield node.name
        elif isinstance(node, ast.Assign | ast.AnnAssign) and node.value is not None:
            name = ast.unparse(node.targets[0] if isinstance(node, ast.Assign) else node.target)
            literal = node.value.operand if isinstance(node.value, ast.UnaryOp) else node.value
            loaded = vars(owner).get(name)
            is_constant = (
                isinstance(literal, ast.Constant) and bindings[name] == 1 and isinstance(loaded, int | float | str)
            )
            if is_constant and loaded != ast.literal_eval(node.value):
                yield name


def check_as_on_disk(module_name: str) -> None:
    module = sys.modules[module_name]
    spec = getattr(module, "__spec__", None)
    if spec is None or type(spec.loader) is not SourceFileLoader or not Path(spec.origin).is_file():
        return
    try:
        tree = ast.parse(Path(spec.origin).read_bytes())
    except SyntaxError:
        changed = ["its file"]
    else:
        stores = [node for node in ast.walk(tree) if isinstance(getattr(node, "ctx", None), ast.Store | ast.Del)]
        bindings = Counter(getattr(node, "id", None) or getattr(node, "attr", "") for node in stores)
        changed = list(_differing(tree.body, compile(tree, spec.origin, "exec", dont_inherit=True), module, bindings))
        if _FIRST_SEEN.get(module_name, (None,))[0] is not spec:
            _FIRST_SEEN[module_name] = spec, ast.dump(tree)
        changed += ["its file"] * (_FIRST_SEEN[module_name][1] != ast.dump(tree))
    if changed:
        raise ValueError(
            f"the module {module_name} is not as it was imported ({changed[0]} has changed), and other processes would "
            "run its file. Reload it, or restart Python, or use workers=1"
        )
