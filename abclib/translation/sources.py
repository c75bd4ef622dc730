"""Rewrites the uses of `self.x`, `self.f`, `self.trials` and `self.best_x`, so that they keep their meaning.

In Python these are lists, and a point stays as it is when its source moves on. In the engine they are arrays that
change in place. So what could be kept is a copy, and what could tell the difference is refused.
"""

import ast
from typing import Any

from abclib.translation.scope import Scope, code
from abclib.translation.simplify import LISTS

POINTS = ("best_x", "lower", "upper")
CHANGING_METHODS = ("append", "extend", "insert", "pop", "remove", "clear", "reverse", "fill", "update", "add")
_CHANGE_BY_STEPS = "Change the sources with self.greedy, self.occupy, self.admit or self.dismiss"
_IN_PLACE = "This changes a point of the colony in place. Work on a copy, as in v = self.x[i].copy()"


def _copy_of(view: ast.expr) -> ast.expr:
    made = code("view.copy()", view=view)
    made.view = view  # To be used in its place, where nothing could tell.
    return made


def _is_item(node: Any) -> bool:
    return isinstance(node, ast.Subscript) and not isinstance(node.slice, ast.Slice)


def _is_only_read(name: Any) -> bool:
    parent = getattr(name, "parent", None)
    is_indexed = _is_item(parent) and isinstance(parent.ctx, ast.Load)  # type: ignore[union-attr]
    return is_indexed or isinstance(parent, ast.BinOp) or getattr(parent, "attr", None) == "copy"


class SourceUses(ast.NodeTransformer):
    """Each node knows its `parent`."""

    def __init__(self, scope: Scope) -> None:
        self.scope = scope
        self.changes = 0  # How many calls and stores so far may change a source or the best point.
        self._shared: set[str] = set()  # Variables that in Python would hold a source's own point.

    def item_of_list(self, node: Any) -> ast.expr:
        """`self.f[i]` and its like."""
        name = node.value.attr
        item = code(f"_colony.{name}[_steps.index(_colony, i)]", i=self.visit(node.slice))
        item.ctx = node.ctx
        return self.point(node, item) if name == "x" else item

    def point(self, node: Any, view: ast.expr) -> ast.expr:
        is_indexed = isinstance(node.parent, ast.Subscript) and node.parent.value is node
        if is_indexed and not isinstance(node.parent.ctx, ast.Load):
            if self.scope.attribute(node) not in ("lower", "upper"):
                raise self.scope.refusal(node, _IN_PLACE)
            return view
        is_read_at_once = (is_indexed and _is_item(node.parent)) or getattr(node.parent, "attr", None) == "copy"
        return view if is_read_at_once else _copy_of(view)

    def whole_list(self, node: Any) -> ast.expr:
        name, parent = node.attr, node.parent
        view = code(f"_colony.{name}[:_colony.size]")
        as_list = code("[_row.copy() for _row in view]" if name == "x" else "list(view)", view=view)
        is_changed = (
            getattr(parent, "attr", None) in CHANGING_METHODS
            or ast.unparse(getattr(parent, "func", node)) == "_idioms.refill"
        )
        if (
            is_changed
            or not isinstance(node.ctx, ast.Load)
            or not isinstance(getattr(parent, "ctx", node.ctx), ast.Load)
        ):
            raise self.scope.refusal(node, _CHANGE_BY_STEPS)
        if isinstance(parent, ast.Assign | ast.Return | ast.IfExp | ast.NamedExpr | ast.Tuple | ast.List):
            raise self.scope.refusal(node, f"Write list(self.{name}) for a copy, or else use self.{name} itself")
        if isinstance(parent, ast.Call) and ast.unparse(parent.func) == "_idioms.as_array":
            return _copy_of(view)
        if isinstance(parent, ast.BinOp | ast.Compare):  # With a list, Python's operators would differ.
            is_arithmetic = not isinstance(getattr(parent, "op", None), ast.Add | ast.Mult)
            return code("view.copy()", view=view) if is_arithmetic and name != "x" else as_list
        if id(node) in self._looped_over:
            return view
        called = self.scope.value(parent.func) if isinstance(parent, ast.Call) else None
        is_scanned = isinstance(parent, ast.comprehension) or any(called is own for own in (zip, enumerate, min, max))
        if is_scanned and name != "x":
            return view
        as_list.is_snapshot = True
        return as_list

    _looped_over: frozenset[int] = frozenset()

    def _bound_to_lists(self, target: Any, items: Any) -> list[tuple[Any, Any]]:
        """Each of our lists that a loop goes through, with the variable that gets its items."""
        if self.scope.attribute(items) in LISTS:
            return [(target, items)] if isinstance(target, ast.Name) else []
        called = self.scope.value(items.func) if isinstance(items, ast.Call) else None
        if not isinstance(target, ast.Tuple) or (called is not zip and called is not enumerate):
            return []
        targets = target.elts[1:] if called is enumerate else target.elts
        return [pair for own in zip(targets, items.args, strict=False) for pair in self._bound_to_lists(*own)]

    def visit_For(self, node: ast.For) -> ast.AST:
        """A loop over the sources sees each as it is when its turn comes."""
        bound = self._bound_to_lists(node.target, node.iter)
        points = [target.id for target, items in bound if items.attr == "x"]
        self._looped_over |= {id(items) for _, items in bound}
        self._shared.update(points)
        self.generic_visit(node)
        node.body[:0] = [code(f"{name} = {name}.copy()") for name in points]
        return node

    def refuse_stale_snapshot(self, node: ast.AST, changes_before: int) -> None:
        """Within `node`, which has been visited, a copy of a whole list must not be in use while the sources change."""
        if self.changes > changes_before and any(hasattr(inner, "is_snapshot") for inner in ast.walk(node)):
            reason = "The sources change while this uses their list. Go by index, as in for i in range(len(self.x))"
            raise self.scope.refusal(node, reason)

    def visit_ListComp(self, node: ast.ListComp) -> ast.AST:
        before = self.changes
        self.refuse_stale_snapshot(self.generic_visit(node), before)
        return node

    def visit_BinOp(self, node: ast.BinOp) -> ast.AST:
        before = self.changes
        self.generic_visit(node)
        if self.changes == before:
            node.left, node.right = (getattr(own, "view", own) for own in (node.left, node.right))
        return node

    def drop_needless_copies(self, function: ast.FunctionDef) -> None:
        """In a function that changes no source, a point that is only read from needs no copy."""
        names = [node for node in ast.walk(function) if isinstance(node, ast.Name)]
        for node in ast.walk(function) if not self.changes else ():
            if isinstance(node, ast.Assign) and hasattr(node.value, "view") and isinstance(node.targets[0], ast.Name):
                uses = [own for own in names if own.id == node.targets[0].id and own is not node.targets[0]]
                if all(map(_is_only_read, uses)):
                    node.value = node.value.view

    def _is_shared(self, node: Any) -> bool:
        if isinstance(node, ast.IfExp):
            return self._is_shared(node.body) or self._is_shared(node.orelse)
        if isinstance(node, ast.Subscript):  # A source, or a slice of a point.
            return self.scope.attribute(node.value) == "x" if _is_item(node) else self._is_shared(node.value)
        return self.scope.attribute(node) == "best_x" or getattr(node, "id", None) in self._shared

    def visit_AugAssign(self, node: ast.AugAssign) -> ast.AST:
        if self._is_shared(node.target):
            raise self.scope.refusal(node, _IN_PLACE)
        return self.generic_visit(node)

    def store_in_sources(self, node: Any) -> ast.stmt | None:
        """An assignment as a call, if it is to a source or to one of POINTS."""
        [target] = node.targets
        if isinstance(target, ast.Name):
            (self._shared.add if self._is_shared(node.value) else self._shared.discard)(target.id)
        elif isinstance(target, ast.Subscript) and self._is_shared(target.value):
            raise self.scope.refusal(node, _IN_PLACE)
        elif (name := self.scope.attribute(target)) in POINTS:
            self.changes += 1
            return ast.Expr(code(f"_steps.fill(_books.{name}, v)", v=self.visit(node.value)))
        elif _is_item(target) and (name := self.scope.attribute(target.value)) in LISTS:
            self.changes += 1
            if name != "trials":
                template = f"_steps.{'set_point' if name == 'x' else 'set_value'}(_colony, _books, v, i)"
                return ast.Expr(code(template, v=self.visit(node.value), i=self.visit(target.slice)))
        return None
