"""Run the notebooks of earlier releases on today's package, at their reduced parameters."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path
from unittest.mock import patch

from abclib import cli

ROOT = Path(__file__).resolve().parents[1]


def git(*arguments: str) -> bytes:
    return subprocess.check_output(["git", *arguments], cwd=ROOT)


def check(commit: str, folder: Path) -> None:
    for file in git("ls-tree", "--name-only", f"{commit}:notebooks").decode().split():
        name, text = Path(file).stem, git("show", f"{commit}:notebooks/{file}")
        (folder / file).write_bytes(text)
        reduction = json.loads(text)["metadata"]["abclib"]["quick"]
        with patch.object(cli, "NOTEBOOKS", folder):
            cli.execute(name, folder / name / file, output_dir=str(folder / name), **reduction)
        print(f"{commit} {name}: runs", flush=True)


if __name__ == "__main__":
    for commit in sys.argv[1:]:
        with tempfile.TemporaryDirectory() as scratch:
            check(commit, Path(scratch))
