"""A folder that the user named. A record of digests in it tells what we wrote from what is theirs."""

import hashlib
import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import count
from pathlib import Path

from abclib._files import write_atomically

RECORD, _VERSION = ".abclib-written", 1  # JSON, but readers of IOHprofiler's logs open every file that ends in .json.


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def set_aside(path: Path) -> Path:
    """Give a file a free name such as summary.yours.tex."""
    places = (path.with_name(f"{path.stem}.yours{f'-{k}' * (k > 1)}{path.suffix}") for k in count(1))
    return path.rename(next(place for place in places if not place.exists()))


class OutputFolder:
    """A file may be replaced only if we wrote it and nobody has changed it since. Names are relative to `path`."""

    def __init__(self, path: Path, record: str = RECORD) -> None:
        self.path, self._record = path, path / record

    @property
    def has_record(self) -> bool:
        return self._record.exists()

    def recorded(self) -> dict[str, str]:
        """A record that cannot be read vouches for nothing."""
        try:
            record = json.loads(self._record.read_text(encoding="utf-8"))
            return dict(record["files"]) if record["version"] == _VERSION else {}
        except (OSError, ValueError, KeyError, TypeError):
            return {}

    def ours(self, names: Iterable[str]) -> set[str]:
        """Those of these files that are as we left them. git may have changed the line endings."""
        recorded, found = self.recorded(), set()
        for name in names:
            if name in recorded and (self.path / name).is_file():
                content = (self.path / name).read_bytes()
                if recorded[name] in (_digest(content), _digest(content.replace(b"\r\n", b"\n"))):
                    found.add(name)
        return found

    def check(self, names: Iterable[str]) -> None:
        present = {name for name in names if (self.path / name).exists() or (self.path / name).is_symlink()}
        if theirs := sorted(present - self.ours(present)):
            raise FileExistsError(
                f"{self.path} holds {', '.join(theirs[:4])}{' and more' * (len(theirs) > 4)}, which abclib did not "
                "write, or which changed since. Move or delete what you do not want replaced, or choose another folder"
            )

    def record(self, names: Iterable[str]) -> None:
        files = {name: _digest((self.path / name).read_bytes()) for name in names if (self.path / name).is_file()}
        content = json.dumps({"version": _VERSION, "files": self.recorded() | files}, indent=0, sort_keys=True)
        write_atomically(self._record, content.encode() + b"\n", durable=False)

    @contextmanager
    def writing(self, names: Sequence[str]) -> Iterator[None]:
        """Around the code that writes these files."""
        self.check(names)
        try:
            yield
        finally:
            self.record(names)

    def write(self, files: Mapping[str, str]) -> None:
        """Write all of these texts, or none. A file that has its text already is no obstacle."""
        paths = {name: self.path / name for name in files}
        new = [name for name, path in paths.items() if not path.is_file() or path.read_bytes() != files[name].encode()]
        self.check(new)
        try:
            for name in new:
                paths[name].parent.mkdir(parents=True, exist_ok=True)
                write_atomically(paths[name], files[name].encode(), durable=False)
        finally:
            self.record(files)
