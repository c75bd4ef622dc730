"""What a user sees of the compiler, and what it must leave as it was."""

import gc
import io
import sys

import nbformat
import numba
import pytest
from nbclient import NotebookClient

from abclib import cli
from abclib._notebook_output import TO_TERMINAL
from abclib.compiler import notice
from abclib.compiler.jit import helper, inline, kernel


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.fixture
def clock(monkeypatch):
    now = [0.0]
    monkeypatch.setattr(notice, "monotonic", lambda: now[0])
    monkeypatch.setattr(notice.multiprocessing, "parent_process", lambda: None)
    monkeypatch.delenv(TO_TERMINAL, raising=False)
    return now


def compile_kernels(clock, seconds, is_cached=True):
    """Each takes so long before it comes to a helper, and an hour passes between two of them."""
    wait = notice.Wait()
    for duration in seconds:
        with wait.compiling(is_cached):
            clock[0] += duration
            with wait.compiling(is_cached=False):
                pass
        clock[0] += 3600


@pytest.mark.parametrize(
    ("seconds", "is_cached", "stream", "times"),
    [
        ([5, 5, 5], True, Terminal, 1),
        ([0.9, 0.9, 0.9], True, Terminal, 1),
        ([0.5, 0.5], True, Terminal, 0),
        ([5], False, Terminal, 0),  # It would happen again in every process.
        ([5], True, io.StringIO, 0),  # A log file or a pipe.
    ],
)
def test_a_long_wait_is_explained_once_on_a_terminal(seconds, is_cached, stream, times, clock, monkeypatch):
    monkeypatch.setattr(sys, "stderr", stream())
    compile_kernels(clock, seconds, is_cached)
    assert sys.stderr.getvalue() == times * f"{notice.MESSAGE}\n"


def test_a_notebook_shows_the_notice_but_does_not_save_it(tmp_path):
    code = f"""
import os
os.environ.pop({TO_TERMINAL!r})
os.environ["NUMBA_CACHE_DIR"] = {str(tmp_path)!r}
from abclib.compiler import elementary, notice
notice._SILENT_SECONDS = 0
print(elementary.log(1.0))
"""
    shown = []

    class Reader(NotebookClient):
        def process_message(self, message, *place):
            shown.append(message["content"].get("data", {}).get("text/plain"))
            return super().process_message(message, *place)

    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code)])
    with cli._own_kernel():
        Reader(notebook, kernel_name="python3").execute()
    assert shown.count(notice.MESSAGE) == 1
    assert [output.get("data", output.get("text")) for output in notebook.cells[0].outputs] == [{}, "0.0\n"]


@helper
def checked_half(x):
    if x < 0:
        raise ValueError("negative")
    return x / 2


@inline
def checked_quarter(x):
    return checked_half(checked_half(x))


def test_helpers_give_their_values_and_errors_to_any_compiled_caller():
    caller = numba.njit(lambda x: checked_quarter(x) + checked_half(x))
    assert caller(8.0) == 6.0 == checked_quarter(8.0) + checked_half(8.0)
    with pytest.raises(ValueError, match="negative"):
        caller(-1.0)


@pytest.mark.parametrize("was_running", [True, False])
def test_the_garbage_collector_is_left_as_it_was_even_if_compiling_fails(was_running):
    def broken(x):
        return x.no_such_attribute

    if not was_running:
        gc.disable()
    try:
        with pytest.raises(numba.TypingError):
            kernel(broken)(1.0)
        assert gc.isenabled() == was_running
    finally:
        gc.enable()
