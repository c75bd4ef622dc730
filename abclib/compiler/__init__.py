"""All that leans on Numba's internals. Nothing here knows of bees.

Start at `jit.py`, whose decorators mark a function for compiling, and `struct.py`, whose records hold a run's state.
`calls.py` lets one kernel call another by its address. `elementary.py` and `vector_loops.py` hold arithmetic that
gives the same bits on every processor.
"""

import warnings
from importlib import import_module
from typing import Any

import numba

_TESTED = "0.61 to 0.68"
# Numba has no public way to do what these do.
_NEEDED = {
    "core.cgutils": ("alloca_once_value", "for_range", "gep_inbounds", "if_unlikely", "is_null", "unpack_tuple"),
    "core.compiler": ("Compiler",),
    "core.typing.templates": ("AbstractTemplate", "AttributeTemplate", "infer_global"),
    "np.arrayobj": ("populate_array",),
}


def _find(module: str, name: str) -> Any:
    try:
        return getattr(import_module(f"numba.{module}"), name, None)
    except ImportError:
        return None


def _lack(module: str, name: str) -> str:
    return f"Numba {numba.__version__} lacks numba.{module}.{name} as abclib knows it. Versions {_TESTED} have it"


def private_part(module: str, name: str, *members: str) -> Any:
    """A part of Numba that only saves time. None, with a warning, if this version lacks it or one of its members."""
    part = _find(module, name)
    if part is not None and all(hasattr(part, member) for member in members):
        return part
    warnings.warn(f"{_lack(module, name)}. Without it, abclib is slower to start.", UserWarning, stacklevel=2)
    return None


for _module, _names in _NEEDED.items():
    if _missing := [name for name in _names if _find(_module, name) is None]:
        raise ImportError(f"{_lack(_module, _missing[0])}: install one of those. abclib.plain works without Numba.")
