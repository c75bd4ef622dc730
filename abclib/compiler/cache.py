"""Keeps compiled kernels on disk, for as long as none of the sources that go into them changes."""

import hashlib
import pickle
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba

from abclib._files import file_stamp, write_atomically
from abclib.compiler import private_part

_FunctionCache = private_part("core.caching", "FunctionCache", "_index_key", "load_overload", "save_overload")
_dumps = private_part("core.serialize", "dumps")
_ROOT = Path(__file__).parents[2]
_PACKAGES = ("abclib", "abclib_extras")
_DECORATORS = "abclib.compiler.jit"  # A file that defines kernels imports this.
_IMPORT = re.compile(r"^from (abclib[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


def _imported_files(text: str) -> Iterator[Path]:
    """Our modules that this source imports. A name after `import` may be a module too."""
    for module, names in _IMPORT.findall(text):
        place = _ROOT.joinpath(*module.split("."))
        yield place.with_name(f"{place.name}.py")
        yield from (place / f"{name}.py" for name in re.findall(r"\w+", names))


def _kernel_sources() -> list[Path]:
    """Every file that defines kernels, and every file that those import, however indirectly."""
    paths = [path for package in _PACKAGES for path in (_ROOT / package).rglob("[!.]*.py")]
    texts = {path: path.read_text(encoding="utf-8") for path in paths}
    waiting = [path for path, text in texts.items() if _DECORATORS in text]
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
            write_atomically(self._path(key), _STAMP + _dumps(data), durable=False)


class _Cache(_FunctionCache or object):  # type: ignore[misc]
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file = _CacheFiles(self.cache_path, function.__qualname__)

    def _index_key(self, signature: Any, codegen: Any) -> str:
        return f"{self._py_func.__module__} {signature} {codegen.magic_tuple()} {sys.version_info[:2]}"


def cache_for(function: Callable[..., Any]) -> _Cache | None:
    """None if the function must be compiled in every process."""
    if not (_FunctionCache and _dumps and _unedited(function.__module__)):
        return None
    try:
        return _Cache(function)
    except RuntimeError:  # It has no source file, or there is nowhere to write.
        return None
