"""Mutable records that Python and kernels share, passed as one pointer.

A tuple of arrays would be copied and reference-counted at every call. A `Struct` keeps its fields in
one block of 64-bit words, which a kernel reads and writes as plain attributes.
"""

import hashlib
from collections.abc import Callable
from functools import cache
from typing import Annotated, Any, ClassVar, NamedTuple, dataclass_transform, get_type_hints

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
    unbox,
)
from numba.np.arrayobj import populate_array
from numpy.typing import NDArray

from abclib.compiler import private_part
from abclib.compiler.intrinsics import compiled_as
from abclib.compiler.jit import address_of

_WORD = ir.IntType(64)
_buffer_address = private_part("mviewbuf", "memoryview_get_buffer")


class Routine(NamedTuple):
    """A kernel that is called through its address, so that its callers compile only once."""

    function: Callable[..., Any]
    address: int


Vector = Annotated[NDArray[np.float64], types.float64[::1]]
Matrix = Annotated[NDArray[np.float64], types.float64[:, ::1]]
ReadOnlyMatrix = Annotated[NDArray[np.float64], types.Array(types.float64, 2, "C", readonly=True)]
Integers = Annotated[NDArray[np.int64], types.int64[::1]]
IntegerMatrix = Annotated[NDArray[np.int64], types.int64[:, ::1]]
Unsigned = Annotated[np.uint64, types.uint64]
# A kernel sees only the address of a Link: a Python callable, a Routine, or a Struct of any class.
Link = Annotated[Any, types.uintp, "link"]

_SCALARS = {int: types.int64, float: types.float64, bool: types.boolean}


class StructType(types.Type):
    """A Struct class as Numba sees it. `slots` gives each field's first word and its type."""

    def __init__(self, name: str, slots: dict[str, tuple[int, Any]]) -> None:
        self.slots = slots
        super().__init__(f"{name}_{hashlib.sha256(str(slots).encode()).hexdigest()[:8]}")


def _is_strided(kind: Any) -> bool:
    return getattr(kind, "layout", "C") != "C"


def _width(kind: Any) -> int:
    """The words that a field takes."""
    if not isinstance(kind, types.Array):
        return 1
    return 1 + kind.ndim * (2 if _is_strided(kind) else 1)


class _Number:
    """A field whose value stands in its word."""

    def __init__(self, slot: int, kind: Any) -> None:
        self.slot = slot
        self.view = {types.float64: "_reals", types.uint64: "_unsigned"}.get(kind, "_words")
        self.plain: Any = {types.float64: float, types.int64: int, types.boolean: bool}.get(kind, np.uint64)

    def __get__(self, struct: "Struct", owner: type | None = None) -> Any:
        return self if struct is None else self.plain(struct.__dict__[self.view][self.slot])

    def __set__(self, struct: "Struct", value: Any) -> None:
        struct.__dict__[self.view][self.slot] = value


class _Reference:
    """A field whose word holds an address. The object stays in the struct's `__dict__`, which keeps it alive."""

    def __init__(self, name: str, slot: int) -> None:
        self.name, self.slot = name, slot

    def __set__(self, struct: "Struct", value: Any) -> None:
        struct._words[self.slot] = value.address if isinstance(value, Struct | Routine) else id(value)
        struct.__dict__[self.name] = value


class _Array:
    """Like a reference, but the words after the address hold the shape, and then any strides."""

    def __init__(self, name: str, slot: int, kind: Any) -> None:
        self.name, self.slot = name, slot
        self.dtype, self.ndim, self.is_strided = np.dtype(kind.dtype.name), kind.ndim, _is_strided(kind)

    def __set__(self, struct: "Struct", value: Any) -> None:
        fits = isinstance(value, np.ndarray) and value.dtype == self.dtype and value.ndim == self.ndim
        if not fits or not (self.is_strided or value.flags.c_contiguous):
            wanted = f"a contiguous {self.ndim}-D {self.dtype} array"
            raise TypeError(f"{type(struct).__name__}.{self.name} must be {wanted}")
        strides = value.strides if self.is_strided else ()
        address = _data_address(value) if value.size else 0
        for slot, word in enumerate((address, *value.shape, *strides), self.slot):
            struct._words[slot] = word
        struct.__dict__[self.name] = value


def _data_address(array: NDArray[Any]) -> int:
    """As `array.ctypes.data`, but quicker. Every run sets some forty arrays."""
    return _buffer_address(array, True) if _buffer_address else array.ctypes.data


@dataclass_transform(kw_only_default=True)
class Struct:
    """Base of a record whose fields are annotated as int, float, bool, Vector, Matrix, Integers or a Struct.

    A number may have a default. Kernels can assign numbers and array elements, but not whole arrays.
    """

    _numba_type_: ClassVar[StructType]
    _defaults: ClassVar[dict[str, Any]] = {}
    _links: ClassVar[frozenset[str]]
    _size: ClassVar[int]  # In words.

    def __init_subclass__(cls) -> None:
        all_hints = get_type_hints(cls, include_extras=True)
        hints = {name: hint for name, hint in all_hints.items() if not name.startswith("_")}
        cls._defaults = cls._defaults | {name: vars(cls)[name] for name in hints if name in vars(cls)}
        cls._links = frozenset(name for name, hint in hints.items() if hint is Link)
        slots, slot = {}, 0
        for name, hint in hints.items():
            kind = _kind(hint)
            if kind is None:
                raise TypeError(f"{cls.__name__}.{name} must be annotated int, float, bool, Vector, Matrix or Integers")
            if isinstance(kind, types.Array):
                setattr(cls, name, _Array(name, slot, kind))
            elif isinstance(kind, StructType) or hint is Link:
                setattr(cls, name, _Reference(name, slot))
            else:
                setattr(cls, name, _Number(slot, kind))
            slots[name] = (slot, kind)
            slot += _width(kind)
        cls._size, cls._numba_type_ = slot, StructType(cls.__name__, slots)

    def __init__(self, **fields: Any) -> None:
        self._words = np.zeros(max(self._size, 1), np.int64)
        self._reals, self._unsigned = self._words.view(np.float64), self._words.view(np.uint64)
        self._address = _data_address(self._words)
        fields = self._defaults | fields
        if wrong := fields.keys() ^ self._numba_type_.slots.keys():
            raise TypeError(f"{type(self).__name__} has missing or unknown fields: {', '.join(sorted(wrong))}")
        for name, value in fields.items():
            setattr(self, name, value)

    @property
    def address(self) -> int:
        return self._address


def _kind(hint: Any) -> Any:
    """Numba's type for an annotation, or None if it has none."""
    if hasattr(hint, "__metadata__"):
        return hint.__metadata__[0]
    if isinstance(hint, type) and issubclass(hint, Struct):
        return hint._numba_type_
    return _SCALARS.get(hint)


def routine(function: Callable[..., Any], *parameters: Any) -> Routine:
    """Compile a kernel for parameters with these annotations."""
    return Routine(function, address_of(function, *map(_kind, parameters)))


@cache
def struct_class(name: str, fields: tuple[tuple[str, Any], ...]) -> type[Struct]:
    return type(name, (Struct,), {"__annotations__": dict(fields)})


# The rest teaches Numba to pass a Struct as the address of its words, and to read and write its fields there.


@register_model(StructType)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: StructType) -> None:
        super().__init__(manager, kind, _WORD.as_pointer())


@unbox(StructType)
def _unbox(kind: StructType, struct: Any, c: Any) -> Any:
    address = c.pyapi.object_getattr_string(struct, "_address")
    pointer = c.builder.bitcast(c.pyapi.long_as_voidptr(address), _WORD.as_pointer())
    c.pyapi.decref(address)
    return NativeValue(pointer)


@infer_getattr
class _Attributes(AttributeTemplate):
    key = StructType

    def generic_resolve(self, struct: StructType, name: str) -> Any:
        return struct.slots[name][1] if name in struct.slots else None


def _pointer(builder: Any, words: Any, slot: int, to: Any) -> Any:
    return builder.bitcast(cgutils.gep_inbounds(builder, words, slot), to.as_pointer())


@lower_getattr_generic(StructType)
def _get(context: Any, builder: Any, struct: StructType, words: Any, name: str) -> Any:
    slot, kind = struct.slots[name]
    if kind == types.boolean:
        return builder.icmp_signed("!=", builder.load(_pointer(builder, words, slot, _WORD)), _WORD(0))
    if not isinstance(kind, types.Array):
        return builder.load(_pointer(builder, words, slot, context.get_value_type(kind)))
    data = builder.load(_pointer(builder, words, slot, context.get_data_type(kind.dtype).as_pointer()))
    shape = [builder.load(_pointer(builder, words, slot + 1 + axis, _WORD)) for axis in range(kind.ndim)]
    itemsize = context.get_abi_sizeof(context.get_data_type(kind.dtype))
    strides = [_WORD(itemsize)]
    for length in shape[:0:-1]:
        strides.insert(0, builder.mul(length, strides[0]))
    if _is_strided(kind):
        strides = [builder.load(_pointer(builder, words, slot + 1 + kind.ndim + a, _WORD)) for a in range(kind.ndim)]
    view = context.make_array(kind)(context, builder)
    # No owner, hence no reference counting: the Python object keeps the array alive.
    populate_array(view, data=data, shape=shape, strides=strides, itemsize=itemsize, meminfo=None)
    return view._getvalue()


@lower_setattr_generic(StructType)
def _set(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    slot, kind = signature.args[0].slots[name]
    if not isinstance(kind, types.Number | types.Boolean):
        raise TypeError(f"a kernel cannot replace {name}; assign its elements, as in {name}[:] = ...")
    value = context.cast(builder, arguments[1], signature.args[1], kind)
    if kind == types.boolean:
        value = builder.zext(value, _WORD)
    builder.store(value, _pointer(builder, arguments[0], slot, value.type))


def as_tuple(struct: Struct) -> tuple[Any, ...]:
    """Its fields, in order."""
    return tuple(getattr(struct, name) for name in struct._numba_type_.slots)


def _as_tuple(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    values = [_get(context, builder, signature.args[0], arguments[0], name) for name in signature.args[0].slots]
    return context.make_tuple(builder, signature.return_type, values)


compiled_as(as_tuple, lambda struct: types.Tuple([kind for _, kind in struct.slots.values()])(struct), _as_tuple)
