"""Python raises an error if a variable is read before it has a value. Numba reads zero, so we add the check."""

import ast
from typing import Any

from abclib.translation.scope import code

_OWN_SCOPES = (ast.Lambda, ast.FunctionDef)


def _names(nodes: Any, context: type) -> list[ast.Name]:
    """Without those that belong to a comprehension or an inner function."""
    found: list[ast.Name] = []
    for node in nodes if isinstance(nodes, list) else [nodes]:
        if isinstance(node, ast.Name) and isinstance(getattr(node, "ctx", ast.Load()), context):
            found.append(node)
        elif isinstance(node, ast.AST) and not isinstance(node, _OWN_SCOPES):
            own = {name.id for loop in getattr(node, "generators", ()) for name in _names(loop.target, ast.Store)}
            found += [name for name in _names(list(ast.iter_child_nodes(node)), context) if name.id not in own]
    return found


def _follow(statements: list[Any], assigned: set[str], every: set[str], doubtful: list[ast.Name]) -> set[str]:
    """Note the reads that may come too early. Returns the variables that surely have a value afterwards."""
    for statement in statements:
        is_compound = isinstance(statement, ast.If | ast.While | ast.For)
        head = getattr(statement, "iter", getattr(statement, "test", None)) if is_compound else statement
        doubtful += [name for name in _names(head, ast.Load) if name.id in every - assigned]
        stored = {name.id for name in _names(getattr(statement, "target", []) if is_compound else head, ast.Store)}
        if is_compound:
            first = _follow(statement.body, assigned | stored, every, doubtful)
            second = _follow(statement.orelse, assigned, every, doubtful)
            assigned = first & second if isinstance(statement, ast.If) else assigned
        elif isinstance(statement, ast.Return | ast.Raise | ast.Break | ast.Continue):
            return every
        else:
            assigned = assigned | stored
    return assigned


class _Guard(ast.NodeTransformer):
    def __init__(self, doubtful: list[ast.Name]) -> None:
        self.doubtful, self.names = doubtful, sorted({name.id for name in doubtful})

    def visit_Name(self, node: ast.Name) -> ast.AST:
        is_doubtful = any(node is name for name in self.doubtful)
        return code(f"(_idioms.require(_has_{node.id}), name)[1]", name=node) if is_doubtful else node

    def _flags(self, targets: Any) -> list[ast.stmt]:
        return [code(f"_has_{name.id} = True") for name in _names(targets, ast.Store) if name.id in self.names]

    def visit_Assign(self, node: ast.Assign) -> list[Any]:
        return [self.generic_visit(node), *self._flags(node.targets)]

    def visit_For(self, node: ast.For) -> ast.AST:
        self.generic_visit(node)
        node.body[:0] = self._flags(node.target)
        return node


def guard_unassigned(function: ast.FunctionDef) -> None:
    inline = {own.target.id for own in ast.walk(function) if isinstance(own, ast.NamedExpr)}
    every = {name.id for name in _names(function.body, ast.Store)} - inline
    doubtful: list[ast.Name] = []
    _follow(function.body, {own.arg for own in ast.walk(function.args) if isinstance(own, ast.arg)}, every, doubtful)
    guard = _Guard(doubtful)
    guard.generic_visit(function)
    function.body[:0] = [code(f"_has_{name} = False") for name in guard.names]
