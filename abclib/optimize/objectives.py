"""Puts any problem behind the engine's one calling convention."""

from collections.abc import Callable

import numpy as np

from abclib._user_functions.returned import number
from abclib.benchmarks.base import Benchmark
from abclib.compiler.calls import call_python
from abclib.compiler.jit import kernel
from abclib.compiler.struct import Link, Struct
from abclib.engine.random import Stream
from abclib.engine.workspace import Program, Workspace, workspace
from abclib.optimize.batches import Measure, Outcome
from abclib.optimize.jitted import objective_program
from abclib.optimize.problem import Problem
from abclib.optimize.screen import Screener


class Bridge(Struct):
    evaluate_row: Link = None


@kernel
def _ask_python(work: Workspace, bridge: Bridge, row: int, j: int) -> float:
    return call_python(bridge.evaluate_row, row)


class Objective:
    """The `program` that evaluates one point at a time: without Python, unless `in_python`."""

    def __init__(self, problem: Problem, random: Stream, record: bool, batched: bool) -> None:
        self.problem = problem
        built_in = problem.func._program() if isinstance(problem.func, Benchmark) and not batched else None
        compiled = None if batched else built_in or objective_program(problem.function, problem.dim, problem.args)
        self.program, self.in_python = compiled or Program(_ask_python, Bridge()), compiled is None
        self.built_in = built_in is not None and all(c.matrix is not None for c in problem.constraints)
        self.screener, self.limits = None, (np.zeros(0), np.zeros(0))
        if problem.integers is not None or problem.constraints:
            inner = workspace(self.program, 1, problem.dim, random)
            self.connect(inner)
            self.screener = Screener(problem, inner, record)
            self.program, self.limits = self.screener.program(), self.screener.recorded_bounds()
            self.in_python |= self.screener.in_python

    def connect(self, work: Workspace) -> None:
        """Let a Python objective read its points from this workspace."""
        function, args, points = self.problem.function, self.problem.args, work.points

        def evaluate_row(row: int) -> float:
            value = function(points[row].copy(), *args)
            return value if isinstance(value, float) else number(value)

        if isinstance(self.program.data, Bridge):
            self.program.data.evaluate_row = evaluate_row

    def bridge(self) -> Program:
        """The program for evaluations that pass through a Measure."""
        return Program(_ask_python, Bridge(), len(self.limits[0]))


def measured_hook(measure: Measure, work: Workspace) -> Callable[[int], float]:
    def evaluate_row(row: int) -> float:
        outcomes: list[Outcome] = []
        measure(work.points[row : row + 1], outcomes.append)
        value, work.violation, skipped, *work.memo[row] = outcomes[0]
        work.skipped += int(skipped)
        return value

    return evaluate_row
