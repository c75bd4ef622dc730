"""Which parameters and studies each output of a notebook rests on, so that its caption names no other change.

It follows names from the output's cell back through the statements that set or alter them. In doubt, a name counts.
"""

import ast
import re
from collections.abc import Collection, Iterator
from typing import Any


def _nodes(statements: list[ast.stmt]) -> Iterator[ast.AST]:
    return (node for statement in statements for node in ast.walk(statement))


def _names(statements: list[ast.stmt]) -> set[str]:
    return {node.id for node in _nodes(statements) if isinstance(node, ast.Name)} - {"paper"}


def _replaces(statement: ast.stmt) -> set[str]:
    """The names whose earlier values it throws away."""
    if isinstance(statement, ast.FunctionDef | ast.ClassDef):
        return {statement.name}
    targets = statement.targets if isinstance(statement, ast.Assign) else []
    targets = [statement.target] if isinstance(statement, ast.For) else targets
    names = (node for target in targets for node in ast.walk(target) if isinstance(node, ast.Name))
    return {name.id for name in names if isinstance(name.ctx, ast.Store)}


def _alters(statement: ast.stmt) -> set[str]:
    """A loop or a call may alter whatever it names."""
    if isinstance(statement, ast.Assign):
        return _names(statement.targets)
    is_an_output = isinstance(statement, ast.Expr) and ast.unparse(statement).startswith("paper.")
    if is_an_output or isinstance(statement, ast.FunctionDef | ast.ClassDef):
        return _replaces(statement)
    if isinstance(statement, ast.For | ast.AugAssign):
        stored = (n for n in ast.walk(statement) if isinstance(getattr(n, "ctx", None), ast.Store))
        called = (
            n.value.func for n in ast.walk(statement) if isinstance(n, ast.Expr) and isinstance(n.value, ast.Call)
        )
        return _names([*stored, *called])
    return _names([statement])


def _behind(own: list[ast.stmt], earlier: list[ast.stmt]) -> tuple[list[ast.stmt], set[str]]:
    """The statements that lead to a cell, and the names that they take from the cell of parameters."""
    needed: set[str] = set()
    found = []
    for statement in reversed(earlier + own):
        if statement in own or _alters(statement) & needed:
            found.append(statement)
            read = {n.id for n in ast.walk(statement) if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Load)}
            local = _replaces(statement) if isinstance(statement, ast.For) else set()
            needed = (needed - _replaces(statement)) | (read - local - {"paper"})
    return found, needed


def _patterns(statements: list[ast.stmt]) -> Iterator[str]:
    """The texts that these statements can make, as regular expressions."""
    for node in _nodes(statements):
        if isinstance(node, ast.Constant) and isinstance(node.value, str):
            yield re.escape(node.value)
        elif isinstance(node, ast.JoinedStr):
            pattern = "".join(re.escape(p.value) if isinstance(p, ast.Constant) else ".*" for p in node.values)
            yield from [pattern] if re.search(r"\w", pattern) else []


def uses(cells: list[str], parameters: Collection[str], studies: Collection[str]) -> dict[str, Any]:
    """`cells` is the code that follows the parameters."""
    found, earlier = {}, list[ast.stmt]()
    for own in (ast.parse(cell).body for cell in cells):
        statements, needed = _behind(own, earlier)
        patterns = set(_patterns(statements))
        for call in (node for node in _nodes(own) if isinstance(node, ast.Call)):
            if ast.unparse(call.func) in ("paper.table", "paper.figure"):
                found[ast.literal_eval(call.args[0])] = {
                    "parameters": [name for name in parameters if name in needed],
                    "studies": [name for name in studies if any(re.fullmatch(p, name) for p in patterns)],
                }
        earlier += own
    if unused := set(studies) - {name for own in found.values() for name in own["studies"]}:
        raise ValueError(f"no output was found to use the studies {sorted(unused)}: name them by plain text")
    return found
