"""What only the recovered settings use: functions with a slip in them, and a target tested on both sides."""

import math

import numpy as np
import pytest
from helpers import Recorder

import abclib
from abclib import Study, benchmarks, plain
from abclib.optimize.problem import Band
from abclib.replication import slips


def test_values_worked_by_hand():
    ackley = slips.slip("ackley_of_two", benchmarks.get("ackley", 4, (-15, 30)))
    colville = slips.slip("colville_with_typo", benchmarks.get("colville"))
    assert ackley([1, 1, 7, -9]) == pytest.approx(20 - 20 * math.exp(-0.2))
    assert ackley([0, 0, 7, -9]) == 0 and ackley.bounds.tolist() == [[-15, 30]] * 4
    assert slips.slip("beale", benchmarks.get("sphere", 5))([1, 1, 4, 4, 4]) == 1.5**2 + 2.25**2 + 2.625**2
    assert colville([1, 2, 1, 3]) == pytest.approx(100 + 360 + 10.1 * 5 + 19.8 * 2 / 2)
    assert colville([1, 1e-9, 1, 0]) < -1e10


@pytest.mark.parametrize("name", ["rastrigin", "schwefel_1_2"])
def test_a_shift_in_place_moves_each_accepted_source(name):
    class Careless(plain.ABC):
        def initialise(self):
            super().initialise()
            self.lower, self.upper = -np.inf, np.inf  # A source may now lie outside the box.

        def moved(self, i, j, value):
            return super().moved(i, j, np.clip(value, -100, 100))

        def occupy(self, i, v, f):
            super().occupy(i, v - sound.x_opt, f)

    sound = benchmarks.get(name, 3, bounds=(-100, 100)).shifted(to=[1.5, -2.0, 0.25], bias=-330)
    expected = Careless(sources=6, limit=99).run(sound, max_cycles=10, rng=0).best_f
    slipped, straight = (
        abclib.minimize(f, method="abc", sources=6, limit=99, max_cycles=10, rng=0).fun
        for f in (slips.ShiftedInPlace(sound), sound)
    )
    assert slipped == pytest.approx(expected, rel=1e-12) and slipped != pytest.approx(straight)


def test_a_band_is_met_only_if_a_cycle_ends_inside_it():
    def run(**target):
        recorder = Recorder(lambda x: x @ x)
        study = Study([abclib.ABC(sources=5, limit=999)], [benchmarks.custom(recorder, [(-5, 5)] * 2)], 1, **target)
        return study.run(workers=1, progress=False).runs.iloc[0], recorder.values

    _, values = run(max_cycles=30)
    best_by_cycle = np.minimum.accumulate(values)[14::10]  # Five to start with, then ten in each cycle.
    third, fourth = sorted(set(best_by_cycle), reverse=True)[2:4]
    met, _ = run(max_cycles=30, target=Band(0.999 * third, 1.001 * third))
    assert (met.success, met.fun, met.nfev) == (True, third, 15 + 10 * list(best_by_cycle).index(third))
    overshot, _ = run(max_cycles=30, target=Band(1.001 * fourth, 0.999 * third))
    assert (overshot.success, overshot.nfev) == (False, 305)
