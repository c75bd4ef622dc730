"""A folder that the user named. This file alone decides whose a file in it is, and does so only by its content."""

import hashlib
import json
import re
import tempfile
from collections.abc import Callable, Mapping
from itertools import count
from pathlib import Path
from typing import Any

from abclib._files import write_atomically

RECORD, _VERSION = ".abclib-written", 1  # JSON, but readers of IOHprofiler's logs open every file that ends in .json.


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _digest_of_cells(notebook: Any) -> str:
    return _digest(json.dumps(["".join(cell["source"]) for cell in notebook["cells"]]).encode())


def _has_our_cells(content: bytes) -> bool:
    try:
        notebook = json.loads(content)
        return bool(notebook["metadata"]["abclib_cells"] == _digest_of_cells(notebook))
    except (ValueError, KeyError, TypeError):
        return False


def _set_aside(path: Path) -> Path:
    """Give a file a free name such as summary.yours.tex."""
    endings = (".yours" if k == 1 else f".yours-{k}" for k in count(1))
    places = (path.with_name(f"{path.stem}{ending}{path.suffix}") for ending in endings)
    return path.rename(next(place for place in places if not _is_taken(place)))


def first_name(name: str) -> str:
    """The name that a file had before it was set aside."""
    return re.sub(r"\.yours(-\d+)?(?=\.\w+$)", "", name)


def _is_taken(path: Path) -> bool:
    return path.exists() or path.is_symlink()


def _forms(path: Path) -> list[bytes]:
    """A file's content, with and without the line endings that git may have given it."""
    content = path.read_bytes() if path.is_file() else None
    return [] if content is None else [content, content.replace(b"\r\n", b"\n")]


class OutputFolder:
    """A file is ours if the record has its digest. Any other may be the user's, so it is never written over.

    Names are relative to `path`.
    """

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

    def is_ours(self, name: str) -> bool:
        forms = _forms(self.path / name)
        if name.endswith(".ipynb"):
            return any(map(_has_our_cells, forms))
        return self.recorded().get(name, "") in map(_digest, forms)

    def record(self, files: Mapping[str, bytes]) -> None:
        digests = self.recorded() | {name: _digest(content) for name, content in files.items()}
        text = json.dumps({"version": _VERSION, "files": digests}, indent=0, sort_keys=True)
        write_atomically(self._record, text.encode() + b"\n", durable=False)

    def _in_the_way(self, files: Mapping[str, bytes]) -> list[str]:
        """A file that has its new content already is no obstacle, as after a kill before the record was written."""
        taken = (name for name in files if _is_taken(self.path / name))
        return [name for name in taken if files[name] not in _forms(self.path / name) and not self.is_ours(name)]

    def _replace(self, files: Mapping[str, bytes]) -> list[str]:
        notes = [
            f"{name} may be yours, or have been edited. It is kept as {_set_aside(self.path / name).name}."
            for name in self._in_the_way(files)
        ]
        for name, content in files.items():
            (self.path / name).parent.mkdir(parents=True, exist_ok=True)
            if content not in _forms(self.path / name):
                write_atomically(self.path / name, content, durable=False)
        return notes

    def write(self, files: Mapping[str, bytes]) -> list[str]:
        """Write these files. One that is in the way is kept under another name, and a note on each is returned."""
        notes = self._replace(files)
        self.record(files)
        return notes

    def write_or_refuse(self, texts: Mapping[str, str]) -> None:
        """For files that make sense only as a set: if one is in the way or cannot be written, none is."""
        files = {name: text.encode() for name, text in texts.items()}
        if theirs := sorted(self._in_the_way(files)):
            raise FileExistsError(
                f"{self.path} holds {', '.join(theirs[:4])}{' and more' if len(theirs) > 4 else ''}, which abclib did "
                "not write, or which changed since. Move what you do not want replaced, or choose another folder"
            )
        self.path.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".", suffix=".draft", dir=self.path) as draft:
            for name, content in files.items():  # A full disk, or a name that the system refuses, shows here.
                Path(draft, name).parent.mkdir(parents=True, exist_ok=True)
                Path(draft, name).write_bytes(content)
            for name in files:
                (self.path / name).parent.mkdir(parents=True, exist_ok=True)
            for name in files:
                Path(draft, name).replace(self.path / name)
        self.record(files)

    def save(self, stem: str, save: Callable[[Path], object]) -> list[str]:
        """As `write`, for all that `save` writes when it is given a path. It writes elsewhere, so a kill harms none."""
        with tempfile.TemporaryDirectory() as scratch:
            save(Path(scratch, Path(stem).name))
            made = sorted(Path(scratch).iterdir())
            return self.write({Path(stem).with_name(path.name).as_posix(): path.read_bytes() for path in made})

    def write_notebook(self, name: str, notebook: dict[str, Any]) -> list[str]:
        """An executed notebook differs from run to run, so it is not in the record, but has the digest of its cells."""
        notebook["metadata"]["abclib_cells"] = _digest_of_cells(notebook)
        return self._replace({name: (json.dumps(notebook, indent=1) + "\n").encode()})
