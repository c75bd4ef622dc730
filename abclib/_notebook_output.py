"""Where the user is watching, and a passing line of text for a notebook, which leaves its saved output as it was."""

import os
import sys
import warnings

WIDGET = "application/vnd.jupyter.widget-view+json"
TO_TERMINAL = "ABCLIB_PROGRESS_TO_TERMINAL"  # Set by the command line, whose user watches the terminal instead.


def is_in_kernel() -> bool:
    return "IPython" in sys.modules and hasattr(sys.modules["IPython"].get_ipython(), "kernel")


def is_watched_in_notebook() -> bool:
    return is_in_kernel() and not os.environ.get(TO_TERMINAL)


def is_watched_on_terminal() -> bool:
    return bool(os.environ.get(TO_TERMINAL)) or (sys.stderr is not None and sys.stderr.isatty())


def warn(message: str, category: type[Warning] = UserWarning, stacklevel: int = 1) -> None:
    """As `warnings.warn`. A cell's file has another name in each kernel, so a notebook's warning names none."""
    if is_in_kernel():
        warnings.warn_explicit(message, category, "abclib", 0)
    else:
        warnings.warn(message, category, stacklevel=stacklevel + 1)


class LiveLine:
    """Acts as a text file, in which each write replaces the one before."""

    def __init__(self) -> None:
        from IPython.display import display

        self._handle = display({}, raw=True, display_id=True)  # nbval passes over an output without content.

    def write(self, text: str) -> None:
        if self._handle and text.strip():
            self._handle.update({"text/plain": text.strip()}, raw=True)

    def flush(self) -> None:
        pass

    def clear(self) -> None:
        if self._handle:
            self._handle.update({}, raw=True)
