"""How the package's own functions are compiled and cached.

Never with fastmath: results must be the same bits on every processor.
"""

import hashlib
import pickle
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache, lru_cache
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.core import caching, serialize

from abclib._files import file_stamp, write_atomically

F = TypeVar("F", bound=Callable[..., Any])

COMPILING = not numba.config.DISABLE_JIT


_PACKAGE = Path(__file__).parents[1]
_IMPORT = re.compile(r"^from abclib([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


def _imported_files(text: str) -> Iterator[Path]:
    """The package's modules that this source imports. A name after `import` may be a module too."""
    for module, names in _IMPORT.findall(text):
        place = _PACKAGE.joinpath(*module.split("."))
        yield place.with_name(f"{place.name}.py")
        yield from (place / f"{name}.py" for name in re.findall(r"\w+", names))


def _kernel_sources() -> list[Path]:
    """Every file that defines kernels, and every file that those import, however indirectly."""
    texts = {path: path.read_text(encoding="utf-8") for path in _PACKAGE.rglob("[!.]*.py")}
    waiting = [path for path, text in texts.items() if __name__ in text]
    found = set(waiting)
    while waiting:
        new = {path for path in _imported_files(texts[waiting.pop()]) if path in texts} - found
        found |= new
        waiting += new
    return sorted(found)


_SOURCES = _kernel_sources()


def _source_stamps() -> list[tuple[int, int] | None]:
    return [file_stamp(path) for path in _SOURCES]


# Taken now, before any kernel's module is read.
_AT_IMPORT = _source_stamps()
_VERSIONS = f"{numba.__version__} {sys.version} {numba.config.BOUNDSCHECK}".encode()
_STAMP = hashlib.sha256(_VERSIONS + b"".join(path.read_bytes() for path in _SOURCES)).digest()


@cache
def _unedited(module: str) -> bool:
    """Asked as each module is imported. One that comes after an edit must neither load nor save under the stamp."""
    return _source_stamps() == _AT_IMPORT


class _CacheFiles:
    """One file per compiled signature, stamped with all kernel sources.

    Numba's own index misses edits to a callee in another file, and two processes that update it at
    once can mix up signatures.
    """

    def __init__(self, folder: str, name: str) -> None:
        self.folder, self.name = Path(folder), name

    def _path(self, key: str) -> Path:
        return self.folder / f"{self.name}.{hashlib.sha256(key.encode()).hexdigest()[:16]}.nbc"

    def load(self, key: str) -> Any:
        with suppress(OSError, EOFError, pickle.UnpicklingError), self._path(key).open("rb") as file:
            if file.read(32) == _STAMP:
                return pickle.load(file)
        return None

    def save(self, key: str, data: Any) -> None:
        with suppress(OSError):
            write_atomically(self._path(key), _STAMP + serialize.dumps(data), durable=False)


class _Cache(caching.FunctionCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file = _CacheFiles(self.cache_path, function.__qualname__)

    def _index_key(self, signature: Any, codegen: Any) -> str:
        return f"{self._py_func.__module__} {signature} {codegen.magic_tuple()} {sys.version_info[:2]}"


def _compile(function: F, **options: Any) -> F:
    if not COMPILING:
        return function
    compiled = numba.njit(error_model="numpy", no_cfunc_wrapper=True, **options)(function)
    if _unedited(function.__module__):
        with suppress(RuntimeError):  # Nowhere to write: compile in every process.
            compiled._cache = _Cache(function)
    # Pickled by name, so that a worker process uses its own cached copy.
    compiled.__reduce_ex__ = lambda protocol: function.__qualname__
    return compiled


def kernel(function: F) -> F:
    return _compile(function, nogil=True)


def inline(function: F) -> F:
    """A helper that is compiled into each kernel that calls it. Called from Python, it stays Python.

    That spares the wrapper which makes up much of a small function's compile time.
    """
    if COMPILING:
        options = {"error_model": "numpy", "no_cfunc_wrapper": True, "no_cpython_wrapper": True}
        compiled = numba.njit(forceinline=True, **options)(function)
        vars(function).update(_compiled=compiled, _numba_type_=numba.typeof(compiled))
    return function


def locked(function: F) -> F:
    """A kernel that keeps the interpreter lock."""
    return _compile(function)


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
