"""The first pass over a function. It is still plain Python afterwards, in fewer forms, all of which Numba knows."""

import ast
import copy
import inspect
import math
import statistics
from collections import Counter
from functools import cache
from itertools import count
from typing import Any

import numpy as np

from abclib.translation import idioms
from abclib.translation.scope import UNBOUND, Scope, code

LISTS = ("x", "f", "trials")
_NOT_COMPILED = {
    ast.Try: "Test for the case with `if`, in the place of `try`",
    ast.With: "Leave out `with`",
    ast.Global: "Keep what changes in an attribute of self",
    ast.Nonlocal: "Keep what changes in an attribute of self",
    ast.Import: "Import at the top of the file or the cell",
    ast.ImportFrom: "Import at the top of the file or the cell",
    ast.Yield: "Return a list, in the place of `yield`",
    ast.YieldFrom: "Return a list, in the place of `yield`",
    ast.Match: "Write `if` and `elif`, in the place of `match`",
    ast.ClassDef: "Keep the data in arrays or lists, in the place of a class",
}
_TAKING_ALL_ITEMS = (sum, min, max, sorted, list, tuple, set, math.fsum, math.prod, np.fromiter)
_TAKING_ARRAYS_SINGLY = (np.concatenate, np.stack, np.vstack, np.hstack, np.column_stack)
_REDUCTIONS = ("mean", "std", "var", "min", "max", "median", "prod", "argmin", "argmax", "any", "all", "ptp", "norm")
_RAISING = (math.exp, math.log, math.log2, math.log10, math.log1p, math.sqrt, math.asin, math.acos, math.gamma)
_AS_IN_NUMPY: dict[Any, Any] = {
    np.fix: np.trunc,
    statistics.mean: np.mean,
    statistics.fmean: np.mean,
    statistics.median: np.median,
}
_DTYPES = {int: "_np.int64", float: "_np.float64", bool: "_np.bool_"}
_strictly = cache(idioms.strictly)


def _among(value: Any, things: Any) -> bool:
    return any(value is thing for thing in things)


def _is_numpys(value: Any) -> bool:
    return isinstance(value, np.ufunc) or (
        callable(value) and str(getattr(value, "__module__", "")).startswith("numpy")
    )


def _pop_keyword(call: ast.Call, name: str) -> Any:
    found = [keyword.value for keyword in call.keywords if keyword.arg == name]
    call.keywords = [keyword for keyword in call.keywords if keyword.arg != name]
    return found[0] if found else None


def _names_in(node: ast.AST) -> set[str]:
    return {inner.id for inner in ast.walk(node) if isinstance(inner, ast.Name)}


def _unpacks_after_a_branch(call: ast.Call) -> bool:
    """Under Python 3.14, Numba cannot read such a call. Its last argument may come first if the others are simple."""
    if not call.args or not isinstance(call.args[-1], ast.Starred):
        return False
    has_branch = any(isinstance(own, ast.ListComp | ast.IfExp | ast.BoolOp) for own in ast.walk(call.args[-1]))
    return has_branch and all(isinstance(own, ast.Name | ast.Constant) for own in call.args[:-1])


def _assign(target: ast.expr, value: ast.expr) -> ast.Assign:
    target = copy.deepcopy(target)
    target.ctx = ast.Store()  # type: ignore[attr-defined]
    return ast.Assign([target], value)


class Simplify(ast.NodeTransformer):
    def __init__(self, scope: Scope, constant: Any) -> None:
        """`constant` gives the expression by which compiled code can reach a value."""
        self.scope, self.constant = scope, constant
        self._numbers = count()
        names = (node for node in ast.walk(scope.tree) if isinstance(node, ast.Name))
        self._bindings = Counter(name.id for name in names if isinstance(name.ctx, ast.Store))
        self._bindings.update(node.arg for node in ast.walk(scope.tree) if isinstance(node, ast.arg))
        self._lists: set[str] = set()  # The variables that have been given a list.
        self._aliases: dict[str, ast.expr] = {}  # As after `x = self.x`.

    def visit(self, node: ast.AST) -> Any:
        if type(node) in _NOT_COMPILED:
            raise self.scope.refusal(node, _NOT_COMPILED[type(node)])
        made = super().visit(node)
        for new in (made if isinstance(made, list) else [made]) if hasattr(node, "lineno") else ():
            vars(new).setdefault("lineno", node.lineno)  # type: ignore[attr-defined]
        return made

    def _fresh(self) -> ast.Name:
        return ast.Name(f"_value{next(self._numbers)}", ast.Load())

    def visit_Name(self, node: ast.Name) -> ast.AST:
        return code(ast.unparse(self._aliases[node.id])) if node.id in self._aliases else node

    # Each assignment gets one target, so that a store into the colony can become a call.

    def visit_AnnAssign(self, node: ast.AnnAssign) -> Any:
        return self.visit_Assign(ast.Assign([node.target], node.value)) if node.value else ast.Pass()

    def visit_Assign(self, node: ast.Assign) -> Any:
        if isinstance(node.targets[0], ast.Tuple):
            node.value = self._listed(node.value)
        targets, value = [self.visit(target) for target in node.targets], self.visit(node.value)
        if len(targets) == 1:
            return self._assigned(targets[0], value)
        held = self._fresh()
        return [_assign(held, value), *(own for target in targets for own in self._assigned(target, held))]

    def _assigned(self, target: Any, value: ast.expr) -> list[ast.stmt]:
        if isinstance(target, ast.Name) and self._bindings[target.id] == 1 and self.scope.attribute(value) in LISTS:
            self._aliases[target.id] = value
            return [ast.Pass()]
        if isinstance(target, ast.Name) and isinstance(value, ast.List | ast.ListComp):
            self._lists.add(target.id)
        if not isinstance(target, ast.Tuple | ast.List):
            return [_assign(target, value)]
        if isinstance(target.elts[-1], ast.Starred):
            firsts, rest = target.elts[:-1], target.elts[-1]
            held, count = self._fresh(), len(firsts)
            named = self._assigned(ast.Tuple(firsts), code(f"{held.id}[:{count}]"))
            return [_assign(held, value), *named, _assign(rest.value, code(f"list({held.id}[{count}:])"))]
        parts: list[Any] = [self._fresh() for _ in target.elts]
        first: list[ast.stmt] = []
        if isinstance(value, ast.Tuple) and len(value.elts) == len(parts):
            are_variables = all(isinstance(own, ast.Name) for own in target.elts)
            are_apart = are_variables and not _names_in(target) & _names_in(value)  # As `a, b = b, a` is not.
            for place, own in enumerate(value.elts):
                if are_apart or not _names_in(own):
                    parts[place] = own
                else:
                    first.append(_assign(parts[place], own))
        else:
            first = [ast.Assign([ast.Tuple([ast.Name(own.id, ast.Store()) for own in parts], ast.Store())], value)]
        return first + [own for pair in zip(target.elts, parts, strict=True) for own in self._assigned(*pair)]

    def visit_AugAssign(self, node: ast.AugAssign) -> Any:
        self.generic_visit(node)
        if isinstance(node.op, ast.Pow):
            node.value = self._exponent(node.value)
        if isinstance(node.target, ast.Name):
            return node
        first: list[ast.stmt] = []

        def once(index: ast.expr) -> ast.expr:
            if isinstance(index, ast.Tuple):
                return ast.Tuple([once(own) for own in index.elts], ast.Load())
            if isinstance(index, ast.Name | ast.Constant | ast.Slice):
                return index
            first.append(_assign(held := self._fresh(), index))
            return held

        def place(target: Any) -> Any:
            if isinstance(target, ast.Subscript):
                return ast.Subscript(place(target.value), once(target.slice), ast.Load())
            return ast.Attribute(target.value, target.attr, ast.Load()) if self.scope.attribute(target) else target

        target, held = place(node.target), self._fresh()
        put_back = _assign(target, held)
        vars(put_back)["is_put_back"] = True
        return [
            *first,
            _assign(held, target),
            ast.AugAssign(ast.Name(held.id, ast.Store()), node.op, node.value),
            put_back,
        ]

    def visit_Expr(self, node: Any) -> Any:
        self.generic_visit(node)
        if not isinstance(node.value, ast.Call) or not _unpacks_after_a_branch(node.value):
            return node
        held = self._fresh()
        unpacked: Any = node.value.args[-1]
        first, unpacked.value = _assign(held, unpacked.value), held
        return [first, node]

    def _exponent(self, node: ast.expr) -> ast.expr:
        """To Numba, 2 ** -1 is 0."""
        return node if isinstance(node, ast.Constant) else code("power * 1.0", power=node)

    def visit_BinOp(self, node: ast.BinOp) -> ast.AST:
        self.generic_visit(node)
        if isinstance(node.op, ast.Pow):
            node.right = self._exponent(node.right)
        return node

    def visit_Subscript(self, node: ast.Subscript) -> ast.AST:
        """NumPy takes a list of indices, and Numba only an array."""
        is_list = isinstance(node.slice, ast.List | ast.ListComp) or getattr(node.slice, "id", None) in self._lists
        self.generic_visit(node)
        node.slice = code("_idioms.as_array(indices)", indices=node.slice) if is_list else node.slice
        return node

    def visit_GeneratorExp(self, node: ast.GeneratorExp) -> ast.AST:
        raise self.scope.refusal(node, "Write a list, with [ and ], or a loop that ends with `break`")

    def _listed(self, node: Any) -> ast.expr:
        """A generator or a `map` as a list."""
        if isinstance(node, ast.Call) and self.scope.value(node.func) is map and len(node.args) == 2:
            item = self._fresh().id
            return code(f"[function({item}) for {item} in items]", function=node.args[0], items=node.args[1])
        return ast.ListComp(node.elt, node.generators) if isinstance(node, ast.GeneratorExp) else node

    def _has_no_effects(self, node: ast.AST) -> bool:
        called = [self.scope.value(inner.func) for inner in ast.walk(node) if isinstance(inner, ast.Call)]
        return all(_is_numpys(own) or inspect.isbuiltin(own) or isinstance(own, type) for own in called)

    def visit_Call(self, node: ast.Call) -> ast.AST:
        called = self.scope.value(node.func)
        if node.args and isinstance(node.args[0], ast.Starred):
            node.args[0].value = self._listed(node.args[0].value)
        elif node.args and _among(called, _TAKING_ALL_ITEMS):
            node.args[0] = self._listed(node.args[0])
        elif node.args and _among(called, (any, all, next)) and self._has_no_effects(node.args[0]):
            node.args[0] = self._listed(node.args[0])  # These stop early, which must make no difference.
        self.generic_visit(node)
        if _among(called, _AS_IN_NUMPY):
            called = _AS_IN_NUMPY[called]
            node.func = code(f"_np.{called.__name__}")
        if called is UNBOUND and isinstance(node.func, ast.Attribute) and not self.scope.attribute(node.func):
            return self._method(node, node.func.value, node.func.attr)
        if _among(called, _RAISING) and len(node.args) == 1:
            node.func = self.constant(_strictly(called))
        elif called is math.log and len(node.args) == 2:
            return code("log(x) / log(base)", log=self.constant(_strictly(called)), x=node.args[0], base=node.args[1])
        return self._of_numpy(node, called) if _is_numpys(called) else self._built_in(node, called)

    def _pairs(self, items: ast.expr, key: Any) -> ast.expr:
        """Numba cannot pass on a key that uses other variables, so each item is paired with its key beforehand."""
        item = self._fresh()
        if isinstance(key, ast.Lambda) and len(key.args.args) == 1:
            item, keyed = ast.Name(key.args.args[0].arg, ast.Load()), key.body
        elif isinstance(key, ast.Attribute) and key.attr == "__getitem__":
            keyed = ast.Subscript(key.value, item, ast.Load())
        else:
            keyed = ast.Call(key, [item], []) if key else item
        return code(f"[(key, {item.id}) for {item.id} in items]", key=keyed, items=items)

    def _built_in(self, node: ast.Call, called: Any) -> ast.AST:
        if not node.args:
            return node
        items = node.args[0] if len(node.args) == 1 else ast.List(node.args, ast.Load())
        if called is sorted:
            pairs = self._pairs(items, _pop_keyword(node, "key"))
            return ast.Call(code("_idioms.sorted_pairs"), [pairs], node.keywords)
        if _among(called, (min, max)) and [keyword.arg for keyword in node.keywords] == ["key"]:
            return code(
                f"_idioms.extreme_of_pairs(pairs, {called is max})", pairs=self._pairs(items, node.keywords[0].value)
            )
        if called is enumerate and (start := _pop_keyword(node, "start")):
            node.args.append(start)
        if called is zip:
            _pop_keyword(node, "strict")
            if isinstance(items, ast.Starred):
                return code("_idioms.stacked(rows).T", rows=items.value)
        if called is next and isinstance(node.args[0], ast.ListComp):
            found = node.args[0] if len(node.args) == 1 else code("a + [b]", a=node.args[0], b=node.args[1])
            return code("found[0]", found=found)
        forms = {
            sum: "_idioms.total(items)",
            any: "_idioms.count_true(items)[0] > 0",
            all: "_idioms.count_true(items)[1] == 0",
            reversed: "list(items)[::-1]",
            tuple: "list(items)",
        }
        if _among(called, forms) and len(node.args) == 1 and not node.keywords:
            return code(forms[called], items=items)
        return node

    def _method(self, node: ast.Call, owner: ast.expr, name: str) -> ast.AST:
        """A method of a list or an array."""
        if name == "tolist":
            return code("list(owner)", owner=owner)
        if name == "sort":
            pairs = self._pairs(copy.deepcopy(owner), _pop_keyword(node, "key"))
            ordered = ast.Call(code("_idioms.sorted_pairs"), [pairs], node.keywords)
            return code("_idioms.refill(owner, ordered)", owner=owner, ordered=ordered)
        if name in ("clip", "argsort") or (name in _REDUCTIONS and (node.args or node.keywords)):
            call = ast.Call(code(f"_np.{name}"), [owner, *node.args], node.keywords)
            return self._of_numpy(call, getattr(np, name, None))
        if name == "astype":
            node.args = [self._for_numpy(own) for own in node.args]
        return node

    def _for_numpy(self, node: ast.expr) -> ast.expr:
        if _among(value := self.scope.value(node), _DTYPES):
            return code(_DTYPES[value])
        if isinstance(node, ast.Constant | ast.Tuple | ast.Starred) or _is_numpys(value):
            return node
        return code("_idioms.as_array(value)", value=node)

    def _of_numpy(self, node: ast.Call, called: Any) -> ast.AST:
        name = getattr(called, "__name__", "")
        if _among(called, _TAKING_ARRAYS_SINGLY) and node.args:
            if isinstance(node.args[0], ast.List | ast.Tuple):
                node.args[0] = ast.Tuple([self._for_numpy(own) for own in node.args[0].elts], ast.Load())
                return node
            if name in ("stack", "vstack") and len(node.args) == 1 and not node.keywords:
                return code("_idioms.as_array(rows)", rows=node.args[0])
        node.args = [self._for_numpy(own) for own in node.args]
        for keyword in node.keywords:
            keyword.value = self._for_numpy(keyword.value)
        keywords = {keyword.arg: keyword.value for keyword in node.keywords}
        if name in _REDUCTIONS and name != "norm" and len(node.args) == 2:
            keywords["axis"] = node.args.pop()
        if name == "prod" and len(node.args) == 1:  # Often of a shape.
            node.args[0] = code("_idioms.new_array(value)", value=node.args[0])
        if name in ("array", "fromiter") and node.args:
            dtype = keywords.get("dtype") or next(iter(node.args[1:]), None)
            made = code("_idioms.new_array(value)", value=node.args[0])
            return code("made.astype(dtype)", made=made, dtype=dtype) if dtype else made
        if name == "clip" and len(node.args) == 3 and not keywords:
            return code("_np.minimum(_np.maximum(x, low), high)", x=node.args[0], low=node.args[1], high=node.args[2])
        if name == "argsort" and len(node.args) == 1 and set(keywords) <= {"kind"}:
            return code(f"_idioms.{'stable_' if keywords else ''}argsort(values)", values=node.args[0])
        if name in _REDUCTIONS and len(node.args) == 1 and set(keywords) == {"axis"}:
            return code(
                "_idioms.along(f, a, axis)",
                f=self.constant(idioms.reducer(called)),
                a=node.args[0],
                axis=keywords["axis"],
            )
        return node
