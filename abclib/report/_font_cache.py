"""Keeps Matplotlib's note on building its font cache out of a notebook, where it would fail nbval on a new machine."""

import logging

from abclib._notebook_output import is_in_kernel

if is_in_kernel():
    logging.getLogger("matplotlib.font_manager").addFilter(lambda record: "font cache" not in record.getMessage())
