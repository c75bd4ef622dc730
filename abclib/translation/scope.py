"""A function's source, and the names that it takes from outside."""

import ast
import builtins
import inspect
from types import FunctionType
from typing import Any

from abclib._user_functions.fingerprint import closure_of
from abclib._user_functions.source_text import tree_of
from abclib.plain._inspection import nested_code
from abclib.translation.refusals import Refusal, refusal

UNBOUND: Any = object()  # What an expression is worth if that is known only in a run.


class _Fill(ast.NodeTransformer):
    def __init__(self, parts: dict[str, ast.AST]) -> None:
        self.parts = parts

    def visit_Name(self, node: ast.Name) -> ast.AST:
        return self.parts.get(node.id, node)


def code(template: str, **parts: Any) -> Any:
    """An expression, or else a statement, with these parts in the place of their names."""
    statement = ast.parse(template).body[0]
    for node in ast.walk(statement):
        vars(node).pop("lineno", None)  # It will get the line of the code that it replaces.
    return _Fill(parts).visit(statement.value if isinstance(statement, ast.Expr) else statement)


class Scope:
    def __init__(self, function: FunctionType, self_at: int | None) -> None:
        """`self_at` is the place of the parameter that gets the colony, if one does."""
        self.function, self.file = function, function.__code__.co_filename
        tree = tree_of(function.__code__)
        if tree is None:
            reason = "Its source is lost or has been edited. Define it in a file or a notebook's cell, and load it anew"
            raise refusal(self.file, function.__code__.co_firstlineno, reason)
        if isinstance(tree, ast.Lambda):
            tree = ast.copy_location(code("def f(): return value", value=tree.body), tree)
            tree.args = tree_of(function.__code__).args  # type: ignore[union-attr]
        self.tree: Any = tree
        owner = function.__code__.co_qualname.rpartition(".")[0].rpartition(".")[2].lstrip("_")
        for node in ast.walk(tree):  # Python prefixes a private name with that of its class.
            if isinstance(node, ast.Attribute) and node.attr.startswith("__") and not node.attr.endswith("__"):
                node.attr = f"_{owner}{node.attr}"
        parameters = self.tree.args.args = [*self.tree.args.posonlyargs, *self.tree.args.args]
        self.tree.args.posonlyargs = []
        if self.tree.args.kwarg or (self_at is not None and self_at >= len(parameters)):
            raise self.refusal(self.tree, "Name each parameter, in the place of *args or **kwargs")
        self.self_name = None if self_at is None else parameters.pop(self_at).arg
        own = {name for inner in nested_code(function.__code__) for name in (*inner.co_varnames, *inner.co_cellvars)}
        self.closure = closure_of(function)
        self._outside = {
            k: v for k, v in (vars(builtins) | function.__globals__ | self.closure).items() if k not in own
        }

    def refusal(self, node: ast.AST, reason: str) -> Refusal:
        while not hasattr(node, "lineno"):
            node = getattr(node, "parent", self.tree)
        return refusal(self.file, node.lineno, reason)

    def is_self(self, node: ast.AST) -> bool:
        return isinstance(node, ast.Name) and node.id == self.self_name

    def attribute(self, node: ast.AST) -> str | None:
        """The name in `self.name`."""
        return node.attr if isinstance(node, ast.Attribute) and self.is_self(node.value) else None

    def value(self, node: ast.AST) -> Any:
        """What a name from outside stands for, as in `RATE`, `np.linalg.norm` or `settings.rate`."""
        if isinstance(node, ast.Name):
            return self._outside.get(node.id, UNBOUND)
        if isinstance(node, ast.Attribute) and (owner := self.value(node.value)) is not UNBOUND:
            found = getattr(owner, node.attr, UNBOUND)
            is_bound = inspect.isroutine(found) and getattr(found, "__self__", None) is owner
            return UNBOUND if is_bound and not inspect.ismodule(owner) else found
        return UNBOUND
