import gc
import os
from pathlib import Path

import pytest

import abclib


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
