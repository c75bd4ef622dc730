"""Gathers the functions that a class's cycle calls, and has Numba compile them into one search."""

import ast
import dis
import inspect
import re
import warnings
from types import FunctionType
from typing import Annotated, Any, NamedTuple

import numba
import numpy as np
from numba import types
from numba.experimental import structref

from abclib import plain
from abclib._user_functions.fingerprint import fingerprint
from abclib._user_functions.source_text import tree_of
from abclib.compiler.jit import address_of
from abclib.compiler.pipelines import KernelCompiler
from abclib.compiler.strict import checked
from abclib.compiler.struct import Struct, struct_class
from abclib.engine.colony import Colony, progress
from abclib.engine.phases import next_cycle
from abclib.engine.random import gaussian
from abclib.optimize.problem import takes
from abclib.plain._inspection import is_built_in, nested_code, reached
from abclib.translation import idioms, state, steps
from abclib.translation.names import OF_THE_ENGINE
from abclib.translation.refusals import FILE, explained, refusal
from abclib.translation.rewrite import CONTEXT, Rewrite
from abclib.translation.scope import UNBOUND, Scope, code
from abclib.translation.simplify import LISTS, Simplify

# The steps that the engine can do, each with those that it calls. If the user overrides one of the latter, the
# step is compiled from its Python instead, so that it calls the user's.
_ENGINE_STEPS = {
    **dict.fromkeys(("evaluate", "better", "occupy", "partner", "random_point", "dismiss", "worst", "_add_place"), ()),
    "greedy": ("evaluate", "better", "occupy"),
    "chosen_by_onlookers": ("roulette", "sweep"),
    "scout_bee": ("abandoned", "occupy", "evaluate", "random_point"),
    "initialise": ("initialise", "admit", "occupy", "evaluate", "random_point"),
}
_RULES = ("acceptance", "onlookers", "best_of")
_LIBRARY = {"_steps": steps, "_idioms": idioms, "_state": state, "_np": np, "_new": structref.new}
_LIBRARY |= {"_next_cycle": next_cycle, "_progress": progress, "_gaussian": gaussian}
_SEARCH = """
def _search(_colony, _fields):
    if _next_cycle(_colony):
        _books, _objects = _fields.books, {objects}
        {reading}
        while True:
            {one_cycle}(_colony, _books, _fields, _objects)
            if not _next_cycle(_colony):
                break
"""
_COUNTING = {  # For the history.
    "greedy": "_old = _steps.rank_of_source(_colony, {0}); _value = {call}; _steps.count_trial(_colony, {0}, _old[0])",
    "abandoned": "_value = {call}; _steps.count_scout(_colony, {0}, _value)",
}
_compiled: dict[str, "Program"] = {}


class Program(NamedTuple):
    search: Any
    memory: type[Struct]
    fields: dict[str, Any]  # The types of the attributes that are fields of the memory,
    objects: dict[str, Any]  # and of the others.
    places: list[tuple[str, int] | None]  # The file and line, where they are the user's.
    has_fixed_box: bool


def stores_of(kind: type) -> dict[str, tuple[FunctionType, int]]:
    """The attributes that a run may assign, each with a function that does and its line. The user's come last."""
    found = {}
    for function in sorted(reached(kind, ["run"]), key=is_built_in, reverse=True):
        for step in (step for own in nested_code(function.__code__) for step in dis.get_instructions(own)):
            if step.opname == "STORE_ATTR" and step.positions:
                found[step.argval] = function, step.positions.lineno or 0
    return found


def is_done_by_engine(bees: plain.ABC, step: str) -> bool:
    return all(
        inspect.getattr_static(bees, own) is inspect.getattr_static(plain.ABC, own) for own in _ENGINE_STEPS[step]
    )


class Translation:
    def __init__(self, bees: plain.ABC, samples: list[plain.ABC]) -> None:
        """The `samples` are the colony at moments of a run, which show the types of its attributes."""
        self.bees, self.samples = bees, samples
        self.types: dict[str, Any] = {}
        self.replaced: set[str] = set()  # Attributes that a cycle assigns.
        self._stores = stores_of(type(bees))
        by_user = {name: place for name, place in self._stores.items() if not is_built_in(place[0])}
        for name in by_user.keys() & {*OF_THE_ENGINE, *_RULES}:
            function, line = by_user[name]
            raise refusal(
                function.__code__.co_filename, line, f"self.{name} must stay as it is. Use a name of your own"
            )
        self.has_fixed_box = not by_user.keys() & {"lower", "upper"}

    # What `Rewrite` asks.

    def member(self, name: str, after: type | None = None) -> Any:
        """What the class has under this name, or its bases after `after`. None for what a run assigns."""
        order = type(self.bees).__mro__
        found = (vars(base)[name] for base in order[order.index(after) + 1 if after else 0 :] if name in vars(base))
        member = next(found, None)
        return None if name in self._stores and not isinstance(member, FunctionType | property) else member

    def fixed_attribute(self, name: str) -> Any:
        """Numbers are left open, so that one compiled search serves all their values."""
        if name in self._stores or (hasattr(self.member(name), "__get__") and name not in vars(self.bees)):
            return UNBOUND
        value = getattr(self.bees, name, UNBOUND)
        is_open = isinstance(value, int | float | np.number | np.ndarray | list | dict) and not isinstance(value, bool)
        return UNBOUND if is_open else value

    def methods_passed_around(self, count: int) -> list[str]:
        """Those that the user's code names without calling them, and that take so many arguments."""
        names = set()
        for function in reached(type(self.bees)):
            if not is_built_in(function) and (tree := tree_of(function.__code__)):
                called = {id(node.func) for node in ast.walk(tree) if isinstance(node, ast.Call)}
                names |= {
                    node.attr for node in ast.walk(tree) if isinstance(node, ast.Attribute) and id(node) not in called
                }
        methods = [name for name in sorted(names) if isinstance(self.member(name), FunctionType)]
        return [name for name in methods if takes(self.member(name), count + 1)]

    def holder(self, name: str, scope: Scope, node: ast.AST) -> str:
        """What comes before the name of this attribute in compiled code."""
        if name not in self.types:
            values = [getattr(sample, name) for sample in self.samples if hasattr(sample, name)]
            if not values and name not in self._stores:
                raise scope.refusal(node, f"There is no self.{name}")
            try:
                self.types[name] = state.joined(*map(state.type_of, values))
            except (state.Unfit, numba.TypingError) as unfit:
                reason = f"self.{name} holds {unfit}. Keep it in numbers, arrays or lists, with items of one kind"
                raise scope.refusal(node, reason) from None
        return "_fields.own_" if self._is_field(name) else "_objects.own_"

    def _is_field(self, name: str) -> bool:
        kind = state.settled(self.types[name])
        return (
            name not in self.replaced
            if isinstance(kind, types.Array)
            else isinstance(kind, types.Number | types.Boolean)
        )

    def slot(self, name: str, depth: int) -> state.Slot:
        return self._slots.setdefault((name, depth), state.Slot(name, self.types[name], depth))

    def constant(self, value: Any) -> ast.expr:
        value = value.item() if isinstance(value, np.generic) else value
        if value is None or type(value) in (bool, int, float, str):
            return ast.Constant(value)
        if type(value) in (list, tuple):
            items = [self.constant(own) for own in value]
            return ast.List(items, ast.Load()) if type(value) is list else ast.Tuple(items, ast.Load())
        if type(value) is dict:
            return ast.Dict([self.constant(own) for own in value], [self.constant(own) for own in value.values()])
        if type(value) is range:
            return code(repr(value))
        label = re.sub(r"\W", "", str(getattr(value, "__name__", type(value).__name__)))
        name = self._names.setdefault(id(value), f"{label}_{len(self._names)}_")
        self._constants[name] = value
        return code(name)

    def is_ours(self, function: FunctionType, step: str) -> bool:
        return is_built_in(function) and function is getattr(plain.ABC, step)

    def engine_step(self, function: FunctionType) -> str | None:
        step = function.__name__
        is_ready = step in _ENGINE_STEPS and step != "initialise" and self.is_ours(function, step)
        return step if is_ready and is_done_by_engine(self.bees, step) else None

    def place(self, scope: Scope, line: int) -> int:
        place = None if is_built_in(scope.function) else (scope.file, line)
        if place not in self._places:
            self._places.append(place)
        return self._places.index(place) + 1

    def scope(self, function: FunctionType, self_at: int | None) -> Scope:
        if (function, self_at) not in self._scopes:
            scope = self._scopes[function, self_at] = Scope(function, self_at)
            simplify = Simplify(scope, self.constant)
            scope.tree.decorator_list, scope.tree.returns = [], None
            scope.tree.args.defaults, scope.tree.args.kw_defaults = [], [None] * len(scope.tree.args.kwonlyargs)
            for parameter in ast.walk(scope.tree.args):
                vars(parameter).update({"annotation": None} if isinstance(parameter, ast.arg) else {})
            simplify.generic_visit(scope.tree)
        return self._scopes[function, self_at]

    def function(self, function: FunctionType, self_at: int | None, as_move: bool = False) -> tuple[str, bool]:
        """The name of its compiled form, and whether it may change the sources."""
        key, scope = (function, self_at, as_move), self.scope(function, self_at)
        if key not in self._made:
            self._made[key] = None
            rewrite = Rewrite(scope, self, as_move)
            self._made[key] = self._define(rewrite.function(), scope), rewrite.changes > 0
        if (made := self._made[key]) is None:
            raise scope.refusal(scope.tree, "This function calls itself. Write it as a loop")
        return made

    def counted(self, name: str, function: FunctionType, step: str) -> str:
        """The name of a function that calls `name`, and counts the event."""
        scope = self.scope(function, 0)
        parameters = [own.arg for own in scope.tree.args.args]
        call = f"{name}({', '.join([*CONTEXT, *parameters])})"
        body = _COUNTING[step].format(*parameters, call=call)
        if (name, step) not in self._made:
            tree = code(f"def {step}({', '.join(parameters)}): {body}; return _value")
            self._made[name, step] = self._define(ast.copy_location(tree, scope.tree), scope), True
        return self._made[name, step][0]

    # Compiling.

    def _define(self, tree: ast.FunctionDef, scope: Scope) -> str:
        def number_lines(node: Any, line: int) -> None:
            line = getattr(node, "lineno", line)
            for child in ast.iter_child_nodes(node):
                number_lines(child, line)
            node.col_offset = node.end_col_offset = 0
            node.first_line = self.place(scope, line)

        tree.name = f"{tree.name}_{len(self._definitions)}"
        tree.args.args[:0] = map(ast.arg, CONTEXT)
        number_lines(tree, tree.lineno)
        for node in ast.walk(tree):
            vars(node).update(lineno=node.first_line, end_lineno=node.first_line)  # type: ignore[attr-defined]
        self._definitions.append((tree, scope.function))
        return tree.name

    def _translate(self) -> str:
        """Rewrite all that a cycle calls, with the types as they are known now. Returns the search's text."""
        self._scopes: dict[Any, Scope] = {}
        self._made: dict[Any, Any] = {}
        self._definitions: list[tuple[ast.FunctionDef, FunctionType]] = []
        self._constants: dict[str, Any] = {}
        self._names: dict[int, str] = {}
        self._slots: dict[tuple[str, int], state.Slot] = {}
        self._places: list[tuple[str, int] | None] = [None]
        one_cycle, _ = self.function(self.member("one_cycle"), 0)
        objects = [name for name in sorted(self.types) if not self._is_field(name)]
        reading = [f"_objects.own_{name} = {state.reading(state.settled(self.types[name]))}" for name in objects]
        return _SEARCH.format(
            objects="_new(_Objects)" if objects else None, reading="; ".join(reading), one_cycle=one_cycle
        )

    def _refuse_shared_lists(self) -> None:
        """Compiled code gets a copy of each list that the start has made, so one with two names would become two."""
        started, owners = self.samples[0], dict[int, str]()
        for name in (*LISTS, *self.types):
            for own in state.containers_in(getattr(started, name, None)):
                if id(own) in owners and (place := self._stores.get(name)):
                    other = "twice" if owners[id(own)] == name else f"with self.{owners[id(own)]}"
                    reason = (
                        f"self.{name} shares one list {other}. Make each list on its own, or copy it with list(...)"
                    )
                    raise refusal(place[0].__code__.co_filename, place[1], reason)
                owners[id(own)] = name

    def program(self) -> Program:
        self._translate()  # To learn which arrays a cycle replaces.
        search = self._translate()
        self._refuse_shared_lists()
        constants = {name: own for name, own in self._constants.items() if not isinstance(own, state.Slot)}
        texts = [(ast.unparse(tree), own.__defaults__, own.__kwdefaults__) for tree, own in self._definitions]
        key = fingerprint(search, texts, constants, str(self.types), self._places, self.has_fixed_box, thorough=False)
        while key not in _compiled:
            try:
                _compiled[key] = self._compile(search)
            except Exception as error:  # Numba raises errors of many kinds for code that it cannot compile.
                wider = {slot.attribute: slot.wanted[-1] for slot in self._slots.values() if slot.wanted}
                if not wider or len(str(wider)) > 2000:  # A list that is put into itself would widen for ever.
                    complaints = [slot.complaint for slot in self._slots.values() if slot.complaint]
                    raise explained(error, self._places, complaints) from None
                self.types |= wider
                search = self._translate()
        return _compiled[key]

    def _compile(self, search: str) -> Program:
        kinds = {name: state.settled(kind) for name, kind in sorted(self.types.items())}
        fields = {name: kind for name, kind in kinds.items() if self._is_field(name)}
        objects = {name: kind for name, kind in kinds.items() if name not in fields}
        own = [(f"own_{name}", Annotated[Any, kind]) for name, kind in fields.items()]
        memory = struct_class("Memory", (("books", steps.Books), ("row", state.Row), *own))
        space: dict[str, Any] = {"__name__": __name__} | _LIBRARY | self._constants
        space["_Objects"] = state.Objects([(f"own_{name}", kind) for name, kind in objects.items()])
        with warnings.catch_warnings(action="ignore"):
            for tree, original in self._definitions:
                exec(compile(ast.Module([tree], []), FILE, "exec"), space)
                space[tree.name].__defaults__ = original.__defaults__
                space[tree.name].__kwdefaults__ = original.__kwdefaults__
                checked(space[tree.name])
            exec(search, space)
            kernel = numba.jit(nopython=True, nogil=True, no_cfunc_wrapper=True, pipeline_class=KernelCompiler)(
                space["_search"]
            )
            address_of(kernel, Colony._numba_type_, memory._numba_type_)
        return Program(kernel, memory, fields, objects, self._places, self.has_fixed_box)
