"""The decorators that mark a function for compiling by Numba.

| Decorator | Called from Python | Called from a kernel                                    |
|-----------|--------------------|---------------------------------------------------------|
| `kernel`  | Compiled, cached   | Reuses that compiled code                               |
| `helper`  | Stays plain Python | Is compiled with its caller, which is quicker in total  |
| `inline`  | Stays plain Python | The same, and its body always takes the place of a call |

None uses fastmath: results must be the same bits on every processor.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import Any, TypeVar

import numba

from abclib.compiler.cache import cache_for
from abclib.compiler.pipelines import CachedKernelCompiler, HelperCompiler, KernelCompiler

F = TypeVar("F", bound=Callable[..., Any])

COMPILING = not numba.config.DISABLE_JIT
_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}


def _as_kernel(function: F, releases_lock: bool) -> F:
    if not COMPILING:
        return function
    cache = cache_for(function)
    pipeline = CachedKernelCompiler if cache else KernelCompiler
    compiled = numba.jit(nopython=True, nogil=releases_lock, pipeline_class=pipeline, **_OPTIONS)(function)
    if cache:
        compiled._cache = cache
    # Pickled by name, so that a worker process uses its own cached copy.
    compiled.__reduce_ex__ = lambda protocol: function.__qualname__
    return compiled


def _as_helper(function: F, is_inlined: bool) -> F:
    if COMPILING:
        options = _OPTIONS | {"forceinline": is_inlined, "no_cpython_wrapper": True}
        compiled = numba.jit(nopython=True, pipeline_class=HelperCompiler, **options)(function)
        # Numba finds the compiled form through `_numba_type_`, which holds only a weak reference to it.
        vars(function).update(_compiled=compiled, _numba_type_=numba.typeof(compiled))
    return function


def kernel(function: F) -> F:
    return _as_kernel(function, releases_lock=True)


def locked(function: F) -> F:
    """A kernel that keeps the interpreter lock."""
    return _as_kernel(function, releases_lock=False)


def helper(function: F) -> F:
    return _as_helper(function, is_inlined=False)


def inline(function: F) -> F:
    return _as_helper(function, is_inlined=True)


def named(name: str) -> Callable[[F], F]:
    """Give a closure a name of its own; the cache and the linker tell functions apart by name."""

    def rename(function: F) -> F:
        function.__name__ = function.__qualname__ = name
        return function

    return rename


@lru_cache(maxsize=256)
def address_of(function: Any, *argument_types: Any) -> int:
    """Compile a kernel and return where its machine code starts."""
    if not COMPILING:
        return 0
    if argument_types not in function.overloads:
        function.compile(argument_types)
    compiled = function.overloads[argument_types]
    return int(compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name))
