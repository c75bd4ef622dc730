"""Rewrites attributes of `self` and names from outside, and drops the branches that the options rule out."""

import ast
from types import FunctionType
from typing import TYPE_CHECKING, Any

from numba import types

from abclib.plain._inspection import is_built_in
from abclib.translation import state
from abclib.translation.scope import UNBOUND, Scope, code
from abclib.translation.simplify import LISTS
from abclib.translation.sources import CHANGING_METHODS, POINTS, SourceUses
from abclib.translation.unassigned import guard_unassigned

if TYPE_CHECKING:
    from abclib.translation.program import Translation

OF_THE_ENGINE = {name: f"_colony.{name}" for name in ("dim", "nfev", "max_evals", "max_cycles", "random")}
OF_THE_ENGINE |= {"cycle": "_colony.nit + 1", "cycles_done": "_colony.nit"}
_SAME_FOR_ALL_RUNS = (
    "This changes something outside the colony, which every run shares. Keep it in an attribute of self"
)


def _is_literal(node: ast.AST) -> bool:
    return isinstance(node, ast.Constant) or (isinstance(node, ast.Tuple) and all(map(_is_literal, node.elts)))


def unlinked(tree: Any) -> Any:
    """A copy of a tree, which does not follow the links to parents."""
    if isinstance(tree, list):
        return [unlinked(own) for own in tree]
    if not isinstance(tree, ast.AST):
        return tree
    made = ast.AST.__new__(type(tree))
    vars(made).update(vars(tree) | {name: unlinked(own) for name, own in ast.iter_fields(tree)})
    return made


def with_parents(node: Any, parent: Any) -> Any:
    if isinstance(node, ast.expr_context | ast.operator | ast.cmpop | ast.boolop | ast.unaryop):
        return node  # Python shares these among all trees.
    node.parent, node.lineno = parent, getattr(node, "lineno", parent.lineno)
    for child in ast.iter_child_nodes(node):
        with_parents(child, node)
    return node


def _with_floats(node: Any) -> Any:
    """A list such as [0] * n, for an attribute that also holds fractions."""
    if isinstance(node, ast.Constant) and type(node.value) is int:
        return ast.Constant(float(node.value))
    if isinstance(node, ast.List):
        node.elts = [_with_floats(own) for own in node.elts]
    elif isinstance(node, ast.ListComp):
        node.elt = _with_floats(node.elt)
    elif isinstance(node, ast.BinOp) and isinstance(node.left, ast.List):
        node.left = _with_floats(node.left)
    return node


class Names(SourceUses):
    def __init__(self, scope: Scope, translation: "Translation") -> None:
        super().__init__(scope)
        self.translation = translation

    def function(self) -> ast.FunctionDef:
        tree = with_parents(unlinked(self.scope.tree), self.scope.tree)
        tree.body = [new for statement in tree.body for new in self.visit(statement)]
        self.drop_needless_copies(tree)
        if not is_built_in(self.scope.function):
            guard_unassigned(tree)
        return tree

    def visit(self, node: ast.AST) -> Any:
        """Each of the user's statements first notes its place, for the message of an error."""
        made = super().visit(node)
        if not isinstance(node, ast.stmt):
            return made
        statements = made if isinstance(made, list) else [made]
        if not is_built_in(self.scope.function):
            statements.insert(0, code(f"_books.place = {self._place(node)}"))
        for statement in statements:
            statement.lineno = getattr(statement, "lineno", node.lineno)
        return statements

    def _place(self, node: Any) -> int:
        return self.translation.place(self.scope, node.lineno)

    def _fixed(self, node: ast.AST) -> Any:
        """The value of an expression that is the same throughout a run, such as an option that is text."""
        if name := self.scope.attribute(node):
            return self.translation.fixed_attribute(name)
        if isinstance(node, ast.Subscript) and isinstance(whole := self._fixed(node.value), dict):
            key = node.slice.value if isinstance(node.slice, ast.Constant) else self._fixed(node.slice)
            return whole.get(key, UNBOUND)
        if isinstance(node, ast.Attribute) and self.scope.attribute(node.value) and not hasattr(tuple, node.attr):
            return getattr(self._fixed(node.value), node.attr, UNBOUND) if not hasattr(str, node.attr) else UNBOUND
        return self.scope.value(node)

    def _constant(self, node: Any, value: Any) -> ast.expr:
        parent = node.parent
        while isinstance(parent, ast.Subscript) and isinstance(parent.ctx, ast.Load) and parent.value is node:
            node, parent = parent, vars(parent)["parent"]
        is_stored_in = (
            not isinstance(getattr(parent, "ctx", ast.Load()), ast.Load) and getattr(parent, "value", 0) is node
        )
        if is_stored_in or not isinstance(node.ctx, ast.Load) or getattr(parent, "attr", None) in CHANGING_METHODS:
            raise self.scope.refusal(node, _SAME_FOR_ALL_RUNS)
        module = str(getattr(value, "__module__", None) or type(getattr(value, "__self__", value)).__module__)
        if module.startswith(("numpy.random", "random", "_random", "scipy.stats")):
            raise self.scope.refusal(node, "A seed does not fix this. Use self.random.uniform, integer or normal")
        return self.translation.constant(value)

    def visit_Name(self, node: ast.Name) -> ast.AST:
        if self.scope.is_self(node):
            raise self.scope.refusal(
                node, "Use self only as in self.name, and give each attribute a first value in initialise"
            )
        return node if (value := self.scope.value(node)) is UNBOUND else self._constant(node, value)

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        name = self.scope.attribute(node)
        if name in LISTS:
            return self.whole_list(node)
        if name in POINTS:
            return self.point(node, code(f"_books.{name}"))
        if name in OF_THE_ENGINE:
            return code(OF_THE_ENGINE[name])
        if (value := self._fixed(node)) is not UNBOUND:
            return self._constant(node, value)
        if name is None:
            return self.generic_visit(node)
        member = self.translation.member(name)
        if name == "progress" and is_built_in(member):
            return code("_progress(_colony)")
        if isinstance(member, FunctionType):
            return ast.Constant(state.number_of(name))
        if hasattr(member, "__get__"):
            raise self.scope.refusal(node, f"Make {name} an ordinary method, or a property")
        holder = "_books." if name in ("best_f", "best_cycle") else self.translation.holder(name, self.scope, node)
        made = code(f"{holder}{name}")
        made.ctx = node.ctx
        return made

    def visit_Subscript(self, node: ast.Subscript) -> ast.AST:
        if self.scope.attribute(node.value) in LISTS and not isinstance(node.slice, ast.Slice):
            return self.whole_list(node.value) if isinstance(node.ctx, ast.Del) else self.item_of_list(node)
        return self.generic_visit(node) if (value := self._fixed(node)) is UNBOUND else self._constant(node, value)

    def _stored(self, target: Any, value: ast.expr, depth: int = 0) -> ast.expr:
        """The value, rewritten. If it goes into an attribute, the attribute's type must be able to hold it."""
        while isinstance(target, ast.Subscript) and not isinstance(target.slice, ast.Slice):
            target, depth = target.value, depth + 1
        name = self.scope.attribute(target)
        if name not in self.translation.types:
            return self.visit(value)
        slot = self.translation.slot(name, depth)
        kind = state.settled(slot.kind)
        for _ in range(depth):
            kind = getattr(kind, "dtype", None)
        kind = getattr(kind, "type", kind)
        if ast.unparse(value) in ("[]", "{}") and isinstance(kind, types.List | types.DictType):
            return code(state.reading(kind))
        if isinstance(kind, types.List) and "float64" in str(kind):
            value = _with_floats(value)
        return code("_state.stored(slot, value)", slot=self.translation.constant(slot), value=self.visit(value))

    def visit_Assign(self, node: ast.Assign) -> Any:
        if call := self.store_in_sources(node):
            return call
        [target] = node.targets
        name = self.scope.attribute(target)
        if name and isinstance(self.translation.types.get(name), types.Array) and hasattr(node, "is_put_back"):
            return ast.Pass()  # `+=` has changed the array in place.
        if name:
            self.translation.replaced.add(name)
        new_target = self.visit(with_parents(unlinked(target), node))
        if isinstance(target, ast.Name) and ast.unparse(node.value) == "[]" and target.id in self._lists_of_partners():
            return ast.Assign([new_target], code("[0 for _ in range(0)]"))
        return ast.Assign([new_target], self._stored(target, node.value))

    def visit_Delete(self, node: ast.Delete) -> list[ast.stmt]:
        self.generic_visit(node)
        statements: list[ast.stmt] = []
        for target in node.targets:
            if not isinstance(target, ast.Subscript):
                raise self.scope.refusal(node, "Leave out `del`, except for the items of a list or a dict")
            place = target.slice
            if isinstance(place, ast.Slice):
                ends = [own or ast.Constant(None) for own in (place.lower, place.upper)]
                place = ast.Call(code("slice"), [*ends, place.step] if place.step else ends, [])
            statements.append(ast.Expr(code("_idioms.delete(items, place)", items=target.value, place=place)))
        return statements

    def _lists_of_partners(self) -> set[str]:
        """Numba cannot type an empty list whose first item depends on the list, as with `taken=partners`."""
        calls = [own for own in ast.walk(self.scope.tree) if isinstance(own, ast.Call)]
        partners = [own for own in calls if getattr(own.func, "attr", None) == "partner"]
        taken = [part for own in partners for part in (*own.args[1:], *own.keywords)]
        return {name.id for part in taken for name in ast.walk(part) if isinstance(name, ast.Name)}

    def visit_Compare(self, node: ast.Compare) -> ast.AST:
        self.generic_visit(node)
        parts = [node.left, *node.comparators]
        if all(map(_is_literal, parts)):
            text = ast.unparse(node).replace(" is not ", " != ").replace(" is ", " == ")
            return ast.Constant(eval(text, {"nan": float("nan")}))
        if any(isinstance(op, ast.Is | ast.IsNot) for op in node.ops) and not any(map(_is_literal, parts)):
            raise self.scope.refusal(node, "Compare indices or values, in the place of `is`")
        return node

    def visit_BoolOp(self, node: ast.BoolOp) -> ast.AST:
        first = self.visit(node.values[0])
        rest = node.values[1] if len(node.values) == 2 else ast.BoolOp(node.op, node.values[1:])
        if isinstance(first, ast.Constant):
            return first if bool(first.value) == isinstance(node.op, ast.Or) else self.visit(rest)
        return ast.BoolOp(node.op, [first, self.visit(rest)])

    def visit_UnaryOp(self, node: ast.UnaryOp) -> ast.AST:
        self.generic_visit(node)
        is_known = isinstance(node.op, ast.Not) and isinstance(node.operand, ast.Constant)
        return ast.Constant(not node.operand.value) if is_known else node  # type: ignore[attr-defined]

    def visit_IfExp(self, node: ast.IfExp) -> ast.AST:
        test = self.visit(node.test)
        if isinstance(test, ast.Constant):
            return self.visit(node.body if test.value else node.orelse)
        return ast.IfExp(test, self.visit(node.body), self.visit(node.orelse))

    def visit_If(self, node: ast.If) -> Any:
        def visited(statements: list[ast.stmt]) -> list[ast.stmt]:
            return [new for statement in statements for new in self.visit(statement)]

        test = self.visit(node.test)
        if isinstance(test, ast.Constant):
            return visited(node.body if test.value else node.orelse) or [ast.Pass()]
        return ast.If(test, visited(node.body), visited(node.orelse))
