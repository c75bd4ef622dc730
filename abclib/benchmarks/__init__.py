"""Test functions with known optima: the classics, CEC2015, CEC2017, CEC2022, BBOB, and your own.

Start with `get`, which gives a classic function by name. Every function is a `Benchmark`.
"""

from abclib.benchmarks.base import Benchmark, custom
from abclib.benchmarks.cec2015 import cec2015
from abclib.benchmarks.classic import get, names
from abclib.benchmarks.outside_suites import bbob, cec2017, cec2022

__all__ = ["Benchmark", "bbob", "cec2015", "cec2017", "cec2022", "custom", "get", "names"]
