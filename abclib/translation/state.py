"""The types of a plain object's attributes, and their way into compiled code.

Numbers and arrays become fields of a `Struct`. All else, such as a list or an array that a cycle replaces, lives in
Numba's own memory: Python writes it out as a row of floats, from which the search builds it again.
"""

import zlib
from collections.abc import Iterator
from types import MethodType
from typing import Any

import numba
import numpy as np
from numba import types
from numba.core.registry import cpu_target
from numba.experimental import structref

from abclib import plain
from abclib.compiler.intrinsics import compiled_as
from abclib.compiler.jit import inline
from abclib.compiler.struct import Struct, Vector

UNKNOWN = types.undefined  # Of an attribute that has had no value yet, or of the items of an empty list.
_SCALARS = {"b": types.boolean, "i": types.int64, "u": types.int64, "f": types.float64}
_WRITABLE = (
    types.Number | types.Boolean | types.Array | types.BaseTuple | types.List | types.DictType | types.UnicodeType
)


class Unfit(Exception):
    """No one type holds these values."""


def number_of(method: str) -> int:
    """What stands for a method of the colony that is kept or passed on."""
    return zlib.crc32(method.encode())


def type_of(value: Any) -> Any:
    if isinstance(value, MethodType) and isinstance(value.__self__, plain.ABC):
        return types.int64
    if value is None or isinstance(value, str):
        return numba.typeof(value)
    if isinstance(value, int | float | np.generic | np.ndarray) and np.asarray(value).dtype.kind in _SCALARS:
        array = np.asarray(value)
        return types.Array(numba.from_dtype(array.dtype), array.ndim, "C") if array.ndim else _SCALARS[array.dtype.kind]
    if type(value) is tuple:
        return types.BaseTuple.from_types([type_of(item) for item in value])
    if type(value) is list:
        return types.List(joined(*map(type_of, value)))
    if type(value) is dict and value:
        return types.DictType(joined(*map(type_of, value)), joined(*map(type_of, value.values())))
    if type(value) is dict:
        return UNKNOWN
    if type(value) is int:
        raise Unfit("a whole number beyond 64 bits. Begin it as a float, such as 1.0")
    raise Unfit(f"a value of type {type(value).__name__}")


def joined(*kinds: Any) -> Any:
    """The one type that holds values of all these types, as a float holds both 1 and 0.99."""
    known = list(dict.fromkeys(types.unliteral(kind) for kind in kinds if kind != UNKNOWN))
    if known and all(isinstance(kind, types.List) for kind in known):
        return types.List(joined(*(kind.dtype for kind in known)))
    if types.none in known or any(isinstance(kind, types.Optional) for kind in known):
        others = [getattr(kind, "type", kind) for kind in known if kind != types.none]
        return types.Optional(joined(*others)) if others else types.none
    if not all(isinstance(kind, _WRITABLE) for kind in known):
        raise Unfit("a value that compiled code cannot keep, such as a dict of mixed values")
    if known and (kind := cpu_target.typing_context.unify_types(*known)) is None:
        raise Unfit(f"values of several kinds ({', '.join(map(str, known))})")
    return kind if known else UNKNOWN


def containers_in(value: Any) -> Iterator[Any]:
    """The value if it is a list or a dict, and all such within it."""
    if isinstance(value, list | dict):
        yield value
    if isinstance(value, list | dict | tuple):
        for item in value.values() if isinstance(value, dict) else value:
            yield from containers_in(item)


def fits(value: Any, kind: Any) -> bool:
    try:
        return bool(settled(joined(kind, type_of(value))) == kind)
    except Unfit:
        return False


def as_field(value: Any, kind: Any) -> Any:
    """None stands for an attribute that has no value yet."""
    if not isinstance(kind, types.Array):
        return number_of(value.__name__) if isinstance(value, MethodType) else value or 0
    return np.zeros((0,) * kind.ndim, kind.dtype.name) if value is None else np.require(value, requirements=["C", "W"])


def settled(kind: Any) -> Any:
    """What is still unknown is taken for a float, until some code stores something else there."""
    if isinstance(kind, types.List):
        return types.List(settled(kind.dtype))
    if isinstance(kind, types.Optional):
        return types.Optional(settled(kind.type))
    return types.float64 if kind == UNKNOWN else kind


class _SlotType(types.Dummy):
    def __init__(self, slot: "Slot") -> None:
        self.slot = slot
        super().__init__(f"Slot{id(slot)}")


class Slot:
    """Stands for an attribute while Numba infers types, and collects those of the values that are stored in it."""

    def __init__(self, name: str, kind: Any, depth: int) -> None:
        """At `depth` 1 the values are items of the attribute, and at 2 items of those."""
        self.attribute, self.kind, self.depth, self.wanted = name, kind, depth, list[Any]()
        self.complaint = ""  # Why no type will do.
        self._numba_type_ = _SlotType(self)


def _with_item(container: Any, depth: int, item: Any) -> Any:
    """The type that the container needs, to take this item at that depth."""
    if depth == 0:
        return joined(container, item)
    if isinstance(container, types.Optional):
        return types.Optional(_with_item(container.type, depth, item))
    if isinstance(container, types.DictType):
        return types.DictType(container.key_type, _with_item(container.value_type, depth - 1, item))
    return types.List(_with_item(container.dtype, depth - 1, item)) if isinstance(container, types.List) else container


def stored(slot: Slot, value: Any) -> Any:
    """Passes on a value that is about to be stored. If that needs a wider type, compiling stops to be done again."""
    return value


def _type_of_stored(slot_type: _SlotType, value: Any) -> Any:
    slot = slot_type.slot
    try:
        needed = _with_item(slot.kind, slot.depth, value)
    except Unfit as unfit:
        slot.complaint = f"self.{slot.attribute} would hold {unfit}"
        raise numba.TypingError(slot.complaint) from None
    if settled(needed) != settled(slot.kind):
        slot.wanted.append(needed)
        raise numba.TypingError(f"self.{slot.attribute} needs a wider type")
    return value(slot_type, value)


def _pass_on(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    context.nrt.incref(builder, signature.return_type, arguments[1])
    return arguments[1]


compiled_as(stored, _type_of_stored, _pass_on)
numba.extending.register_model(_SlotType)(numba.extending.models.OpaqueModel)


@structref.register
class Objects(types.StructRef):
    """The attributes that are no fields."""


class Row(Struct):
    """Values as `written` gives them, and how far they have been read."""

    numbers: Vector
    used: int = 0


def written(value: Any, kind: Any) -> Iterator[float]:
    """Each length comes before its items. None also stands for an attribute that has no value yet."""
    if isinstance(kind, types.Optional):
        yield value is not None
        yield from () if value is None else written(value, kind.type)
    elif isinstance(kind, types.Array):
        yield from [0] * kind.ndim if value is None else [*value.shape, *value.ravel().tolist()]
    elif isinstance(kind, types.BaseTuple):
        for place, own in enumerate(kind):
            yield from written(value and value[place], own)
    elif isinstance(kind, types.List | types.DictType | types.UnicodeType):
        yield len(value or ())
        for item in value or ():
            if isinstance(kind, types.DictType):
                yield from written((item, value[item]), kind.keyvalue_type)
            else:
                yield from [ord(item)] if isinstance(value, str) else written(item, kind.dtype)
    elif kind != types.none:
        yield as_field(value, kind)


def reading(kind: Any) -> str:
    """An expression that reads such a value from the memory's row."""
    number = "_state.take(_fields.row)"
    count = f"range(int({number}))"
    if isinstance(kind, types.Optional):
        return f"({reading(kind.type)} if {number} else None)"
    if isinstance(kind, types.Array):
        shape = f"int({number}), " * kind.ndim
        return f"_state.take_array(_fields.row, ({shape}), _np.{kind.dtype.name.replace('bool', 'bool_')})"
    if isinstance(kind, types.BaseTuple):
        return f"({''.join(f'{reading(own)}, ' for own in kind)})"
    if isinstance(kind, types.List):
        return f"[{reading(kind.dtype)} for _ in {count}]"
    if isinstance(kind, types.DictType):
        return f"{{{reading(kind.key_type)}: {reading(kind.value_type)} for _ in {count}}}"
    if isinstance(kind, types.UnicodeType):
        return f"''.join([chr(int({number})) for _ in {count}])"
    if kind == types.none:
        return "None"
    if kind == types.boolean:
        return f"{number} > 0"
    return f"int({number})" if isinstance(kind, types.Integer) else number


@inline
def take(row: Row) -> float:
    """Beyond the end there are zeros, from which every container is read as empty."""
    row.used += 1
    return row.numbers[row.used - 1] if row.used <= len(row.numbers) else 0.0


@inline
def take_array(row: Row, shape: tuple[int, ...], dtype: Any) -> Any:
    array = np.empty(shape, dtype)
    flat = array.reshape(-1)
    for k in range(len(flat)):
        flat[k] = take(row)
    return array
