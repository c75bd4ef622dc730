"""Two changes to the way that Numba compiles, which shorten the wait for it.

Numba optimises every function and makes machine code of it, and then does both again inside each of its callers. A
helper never runs by itself, so here it skips both steps. And Python's garbage collector is paused, since it would
search the compiler's millions of objects over and over.
"""

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from numba.core import compiler

from abclib.compiler import private_part
from abclib.compiler.notice import Wait

_WAIT = Wait()
_CodeLibrary = private_part("core.codegen", "JITCodeLibrary", "_optimize_final_module", "_finalize_final_module")


@contextmanager
def _collector_paused() -> Iterator[None]:
    was_running = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_running:
            gc.enable()


class KernelCompiler(compiler.Compiler):
    is_cached = False

    def compile_extra(self, function: Callable[..., Any]) -> Any:
        with _collector_paused(), _WAIT.compiling(self.is_cached):
            return super().compile_extra(function)


class CachedKernelCompiler(KernelCompiler):
    is_cached = True


class _LibraryForLinking(_CodeLibrary or object):  # type: ignore[misc]
    """Holds a helper's LLVM code as it is, until a kernel takes it in."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


def _placeholder_entry_point(library: Any, descriptor: Any, environment: Any) -> Callable[[], int]:
    """Numba files compiled code under its entry point, which must be a built-in function of its own."""
    return object().__sizeof__


class HelperCompiler(KernelCompiler):
    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        if _CodeLibrary is None:  # Numba's own way is slower, and gives the same code.
            return
        context = self.state.targetctx
        self.state.library = _LibraryForLinking(context.codegen(), "helper")
        self.state.targetctx = context.subtarget(get_executable=_placeholder_entry_point)
