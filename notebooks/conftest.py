"""Lets `pytest --nbval` pass over the two notebooks that need the "comparison" extra, where that is not installed."""

from importlib.util import find_spec

import pytest


def pytest_runtest_setup(item):
    if item.path.stem in ("comparison", "hive") and not all(map(find_spec, ("cma", "ioh", "minionpy"))):
        pytest.skip("needs the comparison extra")
