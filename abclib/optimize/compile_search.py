"""Compiles and enters a method's search, and explains the mistakes that a new variant can hold."""

import dis
import linecache
import os
import re
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numba.core import errors
from numba.extending import is_jitted

from abclib.compiler.calls import call_holding_lock
from abclib.compiler.jit import address_of
from abclib.compiler.struct import Struct
from abclib.engine.colony import Colony
from abclib.methods.base import Method

_COMPILE_ERRORS = (errors.NumbaError, errors.UnsupportedBytecodeError, TypeError, NameError, AttributeError)
_NOISE = re.compile(r"\x1b\[[0-9;]*m|Failed in nopython mode pipeline.*\n|During: .*\n?|(?<=\w)_[0-9a-f]{8}\b")
_HINTS = {
    "Untyped global name": "A helper function needs @kernel too.",
    "readonly": "colony.x is read-only: change a source with try_coordinate, try_point or replace.",
    "Unknown attribute": "Options reach the search only if they are numbers or flags.",
}


class SearchError(TypeError):
    def _render_traceback_(self) -> list[str]:
        """IPython shows this in place of a traceback, which would lead through the package and not to the mistake."""
        return [f"TypeError: {self}"]


def _faulty_line(search: Any, text: str) -> list[str]:
    """The innermost line that Numba names. Of an unknown name it may name none, so that is looked for in the search."""
    code = search.py_func.__code__
    file, line = [*re.findall(r'File "([^"]*)", line (\d+):', text), (code.co_filename, "")][0]
    if unknown := re.search(r"name '(\w+)' is not defined", text):
        for function in [search, *search.py_func.__globals__.values()]:
            own = function.py_func.__code__ if is_jitted(function) else code
            if steps := [step for step in dis.get_instructions(own) if step.argval == unknown[1] and step.positions]:
                file, line = own.co_filename, steps[0].positions.lineno  # type: ignore[union-attr]
                break
    if not line:
        return []
    # Numba shortens the path, and only the full one finds a notebook's cell.
    file = next((name for name in linecache.cache if os.path.abspath(name) == os.path.abspath(file)), file)
    place = f"Line {line} of {file if os.path.isfile(file) else 'its cell'}"
    return [f"{place}: {linecache.getline(file, int(line)).strip()}"]


def _explain(name: str, search: Any, error: Exception) -> str:
    """Numba's long message, cut down to its cause, its line, and a hint."""
    text = _NOISE.sub("", str(error)).strip()
    cause = re.split(r"\n\s*There are \d+ candidate|\n\s*File ", text)[0]
    hints = [hint for sign, hint in _HINTS.items() if sign in cause]
    parts = [f"{name}.search does not compile.", " ".join(cause.split()), *_faulty_line(search, text), *hints]
    return "\n".join([*parts, "To debug it in plain Python, remove @kernel."])


def launcher(method: Method, colony: Colony, memory: Struct, hold_lock: bool) -> Callable[[], None]:
    """Compile the method's search, and return a function that runs it on this colony."""
    name = type(method).__name__
    search: Any = method._search(memory)
    if not isinstance(memory, Struct):
        raise TypeError(f"{name}.memory must return a Struct, not {type(memory).__name__}")
    if not hasattr(search, "__code__") or search.__code__.co_argcount != 2:
        raise TypeError(f"{name} needs a function search(colony, options), without self")
    if not is_jitted(search):
        # The generator's words wrap round, of which NumPy warns when it runs uncompiled.
        return partial(np.errstate(over="ignore")(search), colony, memory)
    signature = (colony._numba_type_, memory._numba_type_)
    try:
        address = address_of(search, *signature)
    except _COMPILE_ERRORS as error:
        raise SearchError(_explain(name, search, error)) from None
    if str(search.overloads[signature].signature.return_type) != "none":
        raise TypeError(f"{name}.search must not return a value: the colony keeps the best point")
    if hold_lock:
        return partial(call_holding_lock, address, colony.address, memory.address)
    return partial(search, colony, memory)
