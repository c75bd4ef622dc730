"""The second pass over a function, which takes `self` out of it. Its calls are rewritten here.

In the place of `self` a function gets four things: the engine's `_colony`, the `_books` of `steps.py`, and the
object's other attributes as `_fields` and `_objects`.
"""

import ast
from types import FunctionType
from typing import TYPE_CHECKING, Any

from abclib.plain._inspection import is_built_in, is_library
from abclib.translation import state
from abclib.translation.names import Names, unlinked, with_parents
from abclib.translation.scope import UNBOUND, Scope, code
from abclib.translation.simplify import LISTS

if TYPE_CHECKING:
    from abclib.translation.program import Translation

CONTEXT = ("_colony", "_books", "_fields", "_objects")
_DRAWS = {"uniform": "_steps.uniform", "integer": "_steps.integer", "normal": "_gaussian"}


class Rewrite(Names):
    def __init__(self, scope: Scope, translation: "Translation", as_move: bool = False) -> None:
        """With `as_move` the function returns the arguments of its `self.moved`, in the place of the point."""
        super().__init__(scope, translation)
        self.as_move = as_move

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        member = self.translation.member(node.attr) if self.scope.attribute(node) else None
        if isinstance(member, property) and isinstance(node.ctx, ast.Load):
            return self._call_of(member.fget, 0, ast.copy_location(ast.Call(node, [], []), node))
        return super().visit_Attribute(node)

    def _callee(self, node: Any) -> tuple[Any, int | None]:
        """The Python function that a call means, if any, and the place of its parameter that gets the colony."""
        if not isinstance(node, ast.Call):
            return None, None
        owner = getattr(node.func, "value", None)
        is_super = isinstance(owner, ast.Call) and self.scope.value(owner.func) is super
        member = self._fixed(node.func)
        if is_super or (member is UNBOUND and self.scope.attribute(node.func)):
            after = self.scope.value(owner.args[0]) if is_super and owner.args else self.scope.closure.get("__class__")  # type: ignore[union-attr]
            member = self.translation.member(node.func.attr, after if is_super else None)  # type: ignore[attr-defined]
            if isinstance(member, FunctionType):
                return member, 0
        member = member.__func__ if isinstance(member, staticmethod) else member
        if not isinstance(member, FunctionType) or hasattr(member, "_numba_type_"):
            return None, None
        if not is_built_in(member) and is_library(member.__module__ or "", member.__code__.co_filename):
            return None, None
        return member, next((place for place, own in enumerate(node.args) if self.scope.is_self(own)), None)

    def _arguments(self, node: ast.Call) -> list[ast.expr]:
        return [own for own in node.args if not self.scope.is_self(own)]

    def is_move(self, node: Any) -> bool:
        """Whether this expression always comes from `self.moved`."""
        function, self_at = self._callee(node)
        if function is None or self.translation.engine_step(function):
            return False
        if self.translation.is_ours(function, "moved"):
            return len(self._arguments(node)) == 3 and not any(isinstance(own, ast.Starred) for own in node.args)
        callee = Rewrite(self.translation.scope(function, self_at), self.translation)
        returns = [own for own in ast.walk(callee.scope.tree) if isinstance(own, ast.Return)]
        return (
            function is not self.scope.function and bool(returns) and all(callee.is_move(own.value) for own in returns)
        )

    def _move(self, node: Any) -> ast.expr:
        function, self_at = self._callee(node)
        if self.translation.is_ours(function, "moved"):
            return ast.Tuple([self.visit(own) for own in self._arguments(node)], ast.Load())
        return self._call_of(function, self_at, node, as_move=True)

    def visit_Return(self, node: ast.Return) -> ast.AST:
        return ast.Return(self._move(node.value)) if self.as_move else self.generic_visit(node)

    def visit_Call(self, node: Any) -> ast.AST:
        function, self_at = self._callee(node)
        if function is not None:
            step = self.translation.engine_step(function)
            return self._engine_call(step, node) if step else self._call_of(function, self_at, node)
        if not isinstance(node.func, ast.Attribute) or self.scope.attribute(node.func):
            is_chosen = self._fixed(node.func) is UNBOUND and not self._is_defined_here(node.func)
            if is_chosen and (choice := self._choice_of_methods(node)):
                return self.visit(with_parents(choice, node.parent))
        if self.scope.value(node.func) is len and self.scope.attribute(node.args[0]) in LISTS:
            return code("_colony.size")
        method = node.func.attr if isinstance(node.func, ast.Attribute) else None
        if method in _DRAWS and self._fixed(node.func.value) is UNBOUND and not self.scope.attribute(node.func):
            node.func, node.args = code(_DRAWS[method]), [node.func.value, *node.args]
        elif method == "append" and len(node.args) == 1:
            target = unlinked(node.func.value)
            return ast.Call(self.visit(node.func), [self._stored(target, node.args[0], depth=1)], [])
        elif method in ("pop", "remove") and len(node.args) == 1 and not node.keywords:
            self.generic_visit(node)
            return code(f"_idioms.{method}(items, which)", items=node.func.value, which=node.args[0])
        return self.generic_visit(node)

    def _is_defined_here(self, node: ast.AST) -> bool:
        """Whether it is a lambda, or names one or an inner function."""
        names = {own.name for own in ast.walk(self.scope.tree) if isinstance(own, ast.FunctionDef)} - {
            self.scope.tree.name
        }
        assignments = [own for own in ast.walk(self.scope.tree) if isinstance(own, ast.Assign)]
        names |= {ast.unparse(own.targets[0]) for own in assignments if isinstance(own.value, ast.Lambda)}
        return isinstance(node, ast.Lambda) or getattr(node, "id", None) in names

    def _choice_of_methods(self, node: ast.Call) -> ast.expr | None:
        """A method that is passed around is a number. Its call becomes a choice among all that it could be."""
        names = self.translation.methods_passed_around(len(node.args) + len(node.keywords))
        choice = None
        for name in names:
            call = ast.Call(code(f"{self.scope.self_name}.{name}"), *unlinked([node.args, node.keywords]))
            held = code("(_method := chosen)", chosen=node.func) if name == names[-1] else code("_method")
            test = code(f"held == {state.number_of(name)}", held=held)
            choice = ast.IfExp(test, call, choice or unlinked(call))
        return choice

    def _call_of(self, function: Any, self_at: int | None, node: ast.Call, as_move: bool = False) -> ast.expr:
        arguments = [self.visit(own) for own in self._arguments(node)]
        keywords = [self.visit(own) for own in node.keywords]
        name, changes_sources = self.translation.function(function, self_at, as_move)
        if self.scope.attribute(node.func) in ("greedy", "abandoned"):
            name = self.translation.counted(name, function, node.func.attr)  # type: ignore[attr-defined]
        self.changes += changes_sources
        call = ast.Call(code(name), [*map(code, CONTEXT), *arguments], keywords)
        self.refuse_stale_snapshot(ast.copy_location(call, node), self.changes - changes_sources)
        if is_built_in(self.scope.function) or isinstance(getattr(node, "parent", None), ast.Expr | ast.Return):
            return call
        return code(f"(call, _steps.back_at(_books, {self._place(node)}))[0]", call=call)

    def _engine_call(self, step: str, node: Any) -> ast.expr:
        arguments, keywords = self._arguments(node), node.keywords
        needs_value = ast.Constant(not isinstance(node.parent, ast.Expr))
        if step == "greedy" and len(arguments) == 2 and self.is_move(arguments[1]):
            step, visited = "greedy_move", [needs_value, self.visit(arguments[0]), self._move(arguments[1])]
        elif step == "greedy":
            visited = [needs_value, *map(self.visit, arguments)]
        elif step == "better":
            named = dict(zip(("f", "than"), arguments, strict=False)) | {own.arg: own.value for own in keywords}
            visited, keywords = [self._rank(named["f"]), self._rank(named["than"])], []
        elif step == "scout_bee":
            visited = [code(f"{self.translation.holder('limit', self.scope, node)}limit")]
        else:
            visited = [self.visit(own) for own in arguments]
        self.changes += step not in ("better", "partner", "random_point", "worst", "chosen_by_onlookers")
        context = [code("_colony"), code("_books")]
        call = ast.Call(code(f"_steps.{step.lstrip('_')}"), context + visited, [self.visit(own) for own in keywords])
        is_list = step == "chosen_by_onlookers" and not isinstance(node.parent, ast.For)
        return code("list(call)", call=call) if is_list else call

    def _rank(self, node: Any) -> ast.expr:
        if isinstance(node, ast.Subscript) and self.scope.attribute(node.value) == "f":
            return code("_steps.rank_of_source(_colony, i)", i=self.visit(node.slice))
        return code("_steps.rank_of_value(_books, f)", f=self.visit(node))
