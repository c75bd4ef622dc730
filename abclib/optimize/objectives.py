"""Puts any problem behind the engine's one calling convention."""

import numpy as np

from abclib.benchmarks.base import Benchmark
from abclib.compiler.calls import call_python
from abclib.compiler.jit import kernel
from abclib.compiler.struct import Link, Struct
from abclib.engine.random import Stream
from abclib.engine.workspace import Program, Workspace, workspace
from abclib.optimize.jitted import objective_program
from abclib.optimize.problem import Problem
from abclib.optimize.restrictions import Restrictions
from abclib.plain._returned import number


class Bridge(Struct):
    """The data of an objective that is computed in Python."""

    evaluate_row: Link = None


@kernel
def _ask_python(work: Workspace, bridge: Bridge, row: int, j: int) -> float:
    return call_python(bridge.evaluate_row, row)


class Objective:
    """A problem's function, integers and constraints as one `program`, which evaluates one point at a time.

    `record` is for a method that reads each constraint's own value. `batched` says that the function will be
    called from Python anyway, so that there is no use in compiling it.
    """

    def __init__(self, problem: Problem, random: Stream, record: bool, batched: bool) -> None:
        self.problem = problem
        built_in = compiled = None
        if not batched:
            built_in = problem.func._program() if isinstance(problem.func, Benchmark) else None
            compiled = built_in or objective_program(problem.function, problem.dim, problem.args)
        self.program = compiled or Program(_ask_python, Bridge())
        self.in_python = compiled is None  # Whether the program calls Python.
        # Whether none of it is the user's code.
        self.built_in = built_in is not None and all(c.matrix is not None for c in problem.constraints)

        self.restrictions = None
        self.limits = np.zeros(0), np.zeros(0)  # The least and the most that each recorded value may be.
        if problem.integers is not None or problem.constraints:
            inner = workspace(self.program, 1, problem.dim, random)
            self.connect(inner)
            self.restrictions = Restrictions(problem, inner, record)
            self.program, self.limits = self.restrictions.program(), self.restrictions.recorded_bounds()
            self.in_python |= self.restrictions.in_python

    def connect(self, work: Workspace) -> None:
        """Let a Python objective read its points from this workspace."""
        function, args, points = self.problem.function, self.problem.args, work.points

        def evaluate_row(row: int) -> float:
            value = function(points[row].copy(), *args)
            return value if isinstance(value, float) else number(value)

        if isinstance(self.program.data, Bridge):
            self.program.data.evaluate_row = evaluate_row

    def bridge(self) -> Program:
        """The program for evaluations that `through_python.py` serves."""
        return Program(_ask_python, Bridge(), len(self.limits[0]))
