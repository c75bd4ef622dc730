"""A study's progress bar, which leaves nothing in a notebook's saved output."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from tqdm import tqdm

from abclib._notebook_output import LiveLine, is_watched_in_notebook


@contextmanager
def progress_bar(*, disable: bool, **counts: Any) -> Iterator[Any]:
    live = LiveLine() if is_watched_in_notebook() and not disable else None
    with tqdm(**counts, file=live, mininterval=0.5, smoothing=0, disable=disable) as bar:
        yield bar
    if live:
        live.clear()
