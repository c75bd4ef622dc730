"""Where the "comparison" extra is not installed, `pytest --nbval` skips its two notebooks."""

from importlib.util import find_spec

import pytest


def pytest_runtest_setup(item):
    has_extra = all(map(find_spec, ("cma", "ioh", "minionpy")))
    if item.path.stem in ("comparison", "hive") and not has_extra:
        pytest.skip("needs the comparison extra")
