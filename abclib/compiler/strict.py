"""Compiles users' Python so that it keeps its meaning, or fails.

Left to itself, Numba checks no index, lets whole numbers wrap round, rounds a fraction down to fit a list of whole
numbers, and goes through a set in an order of its own.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeVar

import numba
from numba import types
from numba.core import cgutils, compiler, errors, ir
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.core.typed_passes import NopythonTypeInference

from abclib.compiler.intrinsics import compiled_as
from abclib.compiler.pipelines import HelperCompiler

F = TypeVar("F", bound=Callable[..., Any])
_ADDING = ("list.append", "list.insert")
_NUMBERS = (types.Number, types.Boolean)
_OPERATIONS = ("unary", "binop", "inplace_binop")
_ON_TRUTH_VALUES = (operator.add, operator.iadd, operator.invert)


def _product(a: int, b: int) -> int:
    return a * b


def _checked_product(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    both = builder.smul_with_overflow(*arguments)
    with cgutils.if_unlikely(builder, builder.extract_value(both, 1)):
        context.call_conv.return_user_exc(builder, OverflowError, ("a whole number exceeds 64 bits: use a float",))
    return builder.extract_value(both, 0)


compiled_as(_product, lambda a, b: types.int64(types.int64, types.int64), _checked_product)


def _loses(value: Any, slot: Any) -> bool:
    """Whether a value of one type is changed by being stored as another."""
    if isinstance(value, types.BaseTuple) and isinstance(slot, types.BaseTuple):
        return any(map(_loses, value, slot))
    if isinstance(slot, types.Boolean):
        return isinstance(value, types.Number)
    return isinstance(slot, types.Integer) and isinstance(value, types.Float)


def _item_type(container: Any) -> Any:
    """None for an array, which rounds in NumPy too."""
    return container.dtype if isinstance(container, types.List) else getattr(container, "value_type", None)


@register_pass(mutates_CFG=False, analysis_only=False)
class _KeepMeaning(FunctionPass):
    _name = "abclib_keep_meaning"

    def __init__(self) -> None:
        FunctionPass.__init__(self)

    def run_pass(self, state: Any) -> bool:
        for block in state.func_ir.blocks.values():
            for statement in block.body:
                self._check(statement, state)
        return True

    def _check(self, statement: Any, state: Any) -> None:
        def kind(variable: Any) -> Any:
            return state.typemap[variable.name]

        stored, iterated, expression = None, None, getattr(statement, "value", None)
        if isinstance(statement, ir.SetItem | ir.StaticSetItem):
            stored = kind(statement.target), kind(statement.value)
            holds_objects = isinstance(stored[0], types.List) and not isinstance(stored[0].dtype, _NUMBERS)
            if holds_objects and isinstance(state.calltypes[statement].args[1], types.SliceType):
                raise errors.TypingError(
                    "Numba cannot assign to a slice of such a list. Use a list that is new", statement.loc
                )
        elif not isinstance(expression, ir.Expr):
            return
        elif expression.op == "getiter":
            iterated = kind(expression.value)
        elif expression.op == "call" and expression.args:
            called = kind(expression.func)
            if getattr(called, "typing_key", None) in _ADDING:
                stored = called.this, kind(expression.args[-1])
            elif getattr(called, "typing_key", None) in (list, enumerate, zip):
                iterated = kind(expression.args[0])
        elif (
            expression.op in _OPERATIONS
            and expression.fn in _ON_TRUTH_VALUES
            and all(isinstance(kind(own), types.Boolean) for own in expression.list_vars())
        ):
            message = "Python and NumPy give this different values for True and False. Write int(...) or `not`"
            raise errors.TypingError(message, statement.loc)
        elif expression.op in ("binop", "inplace_binop"):
            is_product = expression.fn in (operator.mul, operator.imul)
            if is_product and state.calltypes[expression].args == (types.int64, types.int64):
                expression.fn = expression.immutable_fn = _product
        if isinstance(iterated, types.Set):
            raise errors.TypingError("Compiled, a set has another order. Use a list in its place", statement.loc)
        if stored and _loses(stored[1], _item_type(stored[0])):
            message = "This list began with whole numbers, and cannot take a fraction. Begin it with 0.0 for 0"
            raise errors.TypingError(message, statement.loc)


class _StrictCompiler(HelperCompiler):
    def define_pipelines(self) -> list[Any]:
        passes = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
        passes.add_pass_after(_KeepMeaning, NopythonTypeInference)
        passes.finalize()
        return [passes]


def checked(function: F) -> F:
    """Like `jit.inline`, with Python's checks. A division by zero raises too."""
    options = {"boundscheck": True, "forceinline": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    compiled = numba.jit(nopython=True, pipeline_class=_StrictCompiler, **options)(function)
    vars(function).update(_compiled=compiled, _numba_type_=numba.typeof(compiled))
    return function
