"""Which parameters and studies each output of a notebook rests on, so that its caption names no other change.

It follows names from the output's cell back through the statements that set or alter them. In doubt, a name counts.
"""

import ast
import re
import symtable
from collections.abc import Collection, Iterator
from typing import Any


def _nodes(statements: list[ast.stmt]) -> Iterator[ast.AST]:
    return (node for statement in statements for node in ast.walk(statement))


def _owner(node: ast.AST) -> set[str]:
    """The name at the start of an expression such as `table.loc[label]`."""
    while isinstance(node, ast.Attribute | ast.Subscript):
        node = node.value
    return {node.id} - {"paper"} if isinstance(node, ast.Name) else set()


def _replaces(statement: ast.stmt) -> set[str]:
    """The names whose earlier values it throws away."""
    if isinstance(statement, ast.FunctionDef | ast.ClassDef):
        return {statement.name}
    targets = statement.targets if isinstance(statement, ast.Assign) else []
    targets = [statement.target] if isinstance(statement, ast.For) else targets
    names = (node for target in targets for node in ast.walk(target) if isinstance(node, ast.Name))
    return {name.id for name in names if isinstance(name.ctx, ast.Store)}


def _alters(statement: ast.stmt) -> set[str]:
    """The names that it assigns to, wholly or in part, or whose methods it calls for their effect."""
    if isinstance(statement, ast.FunctionDef | ast.ClassDef):
        return {statement.name}
    altered = _replaces(statement)
    for node in ast.walk(statement):
        if isinstance(node, ast.Assign | ast.AugAssign):
            for target in node.targets if isinstance(node, ast.Assign) else [node.target]:
                altered = altered.union(*map(_owner, getattr(target, "elts", [target])))
        elif isinstance(node, ast.Expr) and isinstance(node.value, ast.Call):
            altered |= _owner(node.value.func) if isinstance(node.value.func, ast.Attribute) else set()
    return altered


def _globals_read(scope: symtable.SymbolTable) -> set[str]:
    own = {symbol.get_name() for symbol in scope.get_symbols() if symbol.is_referenced() and symbol.is_global()}
    return own.union(*map(_globals_read, scope.get_children()))


def _behind(own: list[ast.stmt], earlier: list[ast.stmt]) -> tuple[list[ast.stmt], set[str]]:
    """The statements that lead to a cell, and the names that they take from the cell of parameters."""
    needed: set[str] = set()
    found = []
    for statement in reversed(earlier + own):
        if statement in own or _alters(statement) & needed:
            found.append(statement)
            read = _globals_read(symtable.symtable(ast.unparse(statement), "<cell>", "exec"))
            local = _replaces(statement) if isinstance(statement, ast.For) else set()
            read |= _alters(statement) - _replaces(statement) if isinstance(statement, ast.AugAssign) else set()
            needed = (needed - _replaces(statement)) | (read - local)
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
