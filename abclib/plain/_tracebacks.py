"""Puts the user's own line first when a variant fails, ahead of the package's many calls."""

import linecache
import os
import traceback
from functools import partial

from ._inspection import is_library

_OURS = (os.path.dirname(os.path.dirname(__file__)) + os.sep, "<abclib")  # The latter is code that we have rewritten.


def start_at_users_line(error: BaseException) -> list[str]:
    """Drop the package's calls from the top of a traceback, and return the user's lines in it.

    Their places stay with the error, since its traceback is lost on the way from a worker.
    """
    frames, places = error.__traceback__, list[tuple[str, int]]()
    while frames:
        module, file = frames.tb_frame.f_globals.get("__name__") or "", frames.tb_frame.f_code.co_filename
        if not file.startswith(_OURS) and not is_library(module, file):
            if not places:
                error.__traceback__ = frames
            places.append((file, frames.tb_lineno))
        frames = frames.tb_next
    lines = [line_of(*place) for place in vars(error).setdefault("_users_places", places)]
    if lines:
        show_briefly(error, *lines)
    return lines


def show_briefly(error: BaseException, *lines: str) -> None:
    """IPython then shows these lines and the message, in place of a traceback."""
    message = "".join(traceback.format_exception_only(error)).rstrip()
    vars(error)["_render_traceback_"] = partial(list, [*lines, message])


def line_of(file: str, number: int) -> str:
    return f"Line {number} of {file if os.path.isfile(file) else 'its cell'}: {linecache.getline(file, number).strip()}"
