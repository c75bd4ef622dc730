"""A study's runs on disk: a folder of Parquet files, each written whole. `docs/studies.md` gives the format."""

import hashlib
import os
import time
from collections.abc import Collection, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from abclib._files import remove, write_atomically
from abclib.study.rows import Row

VERSION = 4
_VERSION_KEY = b"abclib_store_version"
_OWN_FILES = f"runs-{'[0-9a-f]' * 16}.parquet"
_FLUSH_INTERVAL = 2.0
_INTEGERS, _REALS = pa.list_(pa.int64()), pa.list_(pa.float64())
SCHEMA = pa.schema(
    {
        "key": pa.string(),
        "method": pa.string(),
        "benchmark": pa.string(),
        "dim": pa.int64(),
        "run": pa.int64(),
        "seed": pa.int64(),
        "fun": pa.float64(),
        "error": pa.float64(),
        "nfev": pa.int64(),
        "nit": pa.int64(),
        "success": pa.bool_(),
        "message": pa.string(),
        "optimum": pa.float64(),
        "x": _REALS,
        "traces": pa.map_(pa.string(), pa.float64()),
        "curve_nit": _INTEGERS,
        "curve_nfev": _INTEGERS,
        "curve_error": _REALS,
        "precisions": _REALS,
        "hit_nfev": _INTEGERS,
        "hit_nit": _INTEGERS,
        "budget": pa.int64(),
        "settings": pa.string(),
        "versions": pa.string(),
        "options": pa.string(),
        "function": pa.string(),
        "maxcv": pa.float64(),
        "seconds": pa.float64(),
        "curve_diversity": _REALS,
        "method_key": pa.string(),
        "rules_key": pa.string(),
        "function_key": pa.string(),
    },
    metadata={_VERSION_KEY: str(VERSION)},
)
_COLUMNS_OF_VERSION = {1: 21, 2: 24, 3: 29, VERSION: len(SCHEMA)}  # Each version adds columns at the end.
# A run has a row for each label and setting under which a study has asked for it.
_LABELS, _SETTING = ("key", "run", "method", "benchmark"), ("method_key", "rules_key")
_ENCODINGS = {
    "x.list.element": "BYTE_STREAM_SPLIT",
    "curve_error.list.element": "BYTE_STREAM_SPLIT",
    **{f"{name}.list.element": "DELTA_BINARY_PACKED" for name in ("curve_nit", "curve_nfev", "hit_nfev", "hit_nit")},
}


def as_table(rows: Iterable[Row]) -> pa.Table:
    return pa.Table.from_pylist(list(rows), SCHEMA)


def _identities(table: pa.Table) -> Iterator[tuple[Any, ...]]:
    return zip(*(table[name].to_pylist() for name in (*_LABELS, *_SETTING)), strict=True)


def _each_once(table: pa.Table) -> pa.Table:
    """The last of each row. One of an older version gives way to the same run with its setting."""
    latest = {identity: index for index, identity in enumerate(_identities(table))}
    for *labels, method_key, _ in list(latest):
        if method_key is not None:
            latest.pop((*labels, None, None), None)
    return table.take(pa.array(list(latest.values()), pa.int64()))


def _read_file(path: Path) -> pa.Table:
    content = path.read_bytes()
    try:
        table = pq.ParquetFile(pa.BufferReader(content), page_checksum_verification=True).read()
        version = int(table.schema.metadata[_VERSION_KEY])
        if version in _COLUMNS_OF_VERSION:
            for name in SCHEMA.names[_COLUMNS_OF_VERSION[version] :]:
                table = table.append_column(name, pa.nulls(len(table), SCHEMA.field(name).type))
            return table.cast(SCHEMA)
    except (pa.ArrowException, OSError, KeyError, TypeError, ValueError):
        raise ValueError(f"{path} is damaged, or is no study file. Move it away to compute its runs anew.") from None
    raise ValueError(f"{path} has store format {version}, and this abclib reads up to {VERSION}. Upgrade abclib.")


@contextmanager
def _alone_in(folder: Path) -> Iterator[bool]:
    """Lock the folder against other writers, where the system can. Yields whether it could."""
    with ExitStack() as stack:
        locked = False
        with suppress(ImportError, OSError):
            import fcntl

            handle = os.open(folder, os.O_RDONLY)
            stack.callback(os.close, handle)
            fcntl.flock(handle, fcntl.LOCK_EX)
            locked = True
        yield locked


def is_store(folder: Path) -> bool:
    return any(folder.glob(_OWN_FILES))


class Store:
    def __init__(self, folder: Path) -> None:
        if folder.exists() and not folder.is_dir():
            raise ValueError(f"store must be a folder, but {folder} is a file")
        self.folder = folder
        self.tables: dict[Path, pa.Table] = {}  # A file's name is a digest of its content, so it is read once.
        self.waiting: list[Row] = []
        self.written: list[pa.Table] = []
        self.flushed_at = time.monotonic()

    def _files(self) -> dict[Path, pa.Table]:
        while True:
            paths = sorted(path for path in self.folder.glob(_OWN_FILES) if path.exists())
            try:
                self.tables = {path: self.tables.get(path) or _read_file(path) for path in paths}
                return self.tables
            except FileNotFoundError:  # Another process has just merged them.
                continue

    def read(self, keys: Collection[str], runs: int) -> dict[tuple[str, int], Row]:
        """The first `runs` runs of each key."""
        wanted = pc.field("key").isin(pa.array(list(keys), pa.string())) & (pc.field("run") < runs)
        tables = (table.filter(wanted) for table in self._files().values())
        return {(row["key"], row["run"]): row for table in tables for row in table.to_pylist()}

    def has_function(self, name: str, dim: int) -> bool:
        wanted = pc.starts_with(pc.field("function"), f"{name} in [") & (pc.field("dim") == dim)
        return any(len(table.select(["function", "dim"]).filter(wanted)) for table in self._files().values())

    def read_all(self) -> list[Row]:
        tables = list(self._files().values())
        return _each_once(pa.concat_tables(tables)).to_pylist() if tables else []

    def lacking(self, rows: list[Row]) -> list[Row]:
        """Those that it does not hold under their labels. A row of an older version counts for any setting."""
        held = {identity for table in self._files().values() for identity in _identities(table)}
        labelled = ((row, tuple(row[name] for name in _LABELS)) for row in rows)
        return [row for row, at in labelled if held.isdisjoint([(*at, None, None), (*at, *map(row.get, _SETTING))])]

    def __enter__(self) -> "Store":
        """Fail now if the folder cannot be written, rather than after the first run."""
        self.folder.mkdir(parents=True, exist_ok=True)
        probe = self.folder / ".writable"
        probe.touch()
        probe.unlink(missing_ok=True)
        return self

    def add(self, rows: Iterable[Row]) -> None:
        self.waiting.extend(rows)
        if time.monotonic() - self.flushed_at >= _FLUSH_INTERVAL:
            self._flush()

    def _flush(self) -> None:
        if self.waiting:
            self.written.append(as_table(self.waiting))
            self._write(self.written[-1], level=1)
            self.waiting, self.flushed_at = [], time.monotonic()

    def __exit__(self, *exception: object) -> None:
        """Merge the folder into one file. The old files go only once the new one is in place."""
        self._flush()
        if not self.written:
            return
        with _alone_in(self.folder) as locked:
            # A merge deletes the files that it read. Without a lock, another writer's merge could have the same
            # name as one of those, so each gets a random name.
            self._merge(salt=b"" if locked else os.urandom(8))
        self.written = []

    def _merge(self, salt: bytes) -> None:
        files = self._files()
        table = _each_once(pa.concat_tables([*files.values(), *self.written]))
        order = [(name, "ascending") for name in ("benchmark", "dim", "method", "key", "run")]
        merged = self._write(table.sort_by(order).combine_chunks(), level=12, salt=salt)
        for path in files.keys() - {merged}:
            remove(path)

    def _write(self, table: pa.Table, level: int, salt: bytes = b"", codec: str = "zstd") -> Path:
        sink = pa.BufferOutputStream()
        pq.write_table(
            table,
            sink,
            compression=codec,
            compression_level=level,
            use_dictionary=False,
            column_encoding=_ENCODINGS,
            write_page_checksum=True,
        )
        content = sink.getvalue().to_pybytes()
        path = self.folder / f"runs-{hashlib.sha256(salt + content).hexdigest()[:16]}.parquet"
        write_atomically(path, content)
        return path
