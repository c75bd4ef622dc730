import gc
import os
from importlib.util import find_spec
from pathlib import Path

import pytest

import abclib

# These have no wheels for some systems, where `make test PINS=` goes on without them.
MISSING = [package for package in ("cma", "ioh", "minionpy", "distributed") if find_spec(package) is None]


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    """A test that fails for want of a missing package is skipped, even if it met that in another process."""
    report = yield
    for package in MISSING if report.failed else ():
        if f"needs the {package} package" in report.longreprtext or f"module named '{package}'" in report.longreprtext:
            report.outcome, report.longrepr = "skipped", (str(item.path), 0, f"needs {package}")
    return report


def pytest_collection_finish():
    # The libraries and the tests are millions of objects, which the collector need not search again and again.
    gc.freeze()
    gc.set_threshold(50_000)


@pytest.fixture(params=abclib.METHODS)
def method(request):
    return request.param


@pytest.fixture(scope="session")
def official_data():
    place = os.environ.get("ABCLIB_CEC2015_DATA")
    if not place:
        pytest.skip("the official CEC2015 data is not shipped: name its folder in ABCLIB_CEC2015_DATA")
    return Path(place)


@pytest.fixture(scope="session")
def real_results():
    place = os.environ.get("ABCLIB_TEST_RESULTS")
    if not place:
        pytest.skip("other researchers' result files are not shipped: name their folder in ABCLIB_TEST_RESULTS")
    return Path(place)
