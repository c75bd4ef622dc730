"""A variant cannot be wrong in silence."""

import importlib
import math
import traceback
import warnings
from dataclasses import dataclass

import numpy as np
import pytest
from scipy import stats

import abclib
from abclib import Study, benchmarks, blocks, plain

SPHERE = benchmarks.get("sphere", 3).shifted(seed=1)


def run(method, **options):
    return plain.minimize(SPHERE, method=method, max_evals=300, rng=0, **options)


class Misspelt(plain.ABC):
    def onlooker_be(self, i):
        self.greedy(i, self.random_point())


class American(plain.ABC):
    def initialize(self):
        self.admit(self.random_point(), room=self.sources)


class IdleOption(plain.ABC):
    entrants = 3


class Unseeded(plain.ABC):
    def step(self, i, j):
        return np.random.uniform(-1, 1)  # noqa: NPY002


class OwnFitness(plain.ABC):
    def fitness(self, f):
        return math.exp(-f)


class Transposed(plain.ABC):
    def stpe(self, i, j):
        return 0.1


class Shortened(plain.ABC):
    def onlooker(self, i):
        pass


class Bypassed(plain.IABC):
    def step(self, i, j):
        return 0.1


GENERATOR = np.random.default_rng(0)


class WithGenerator(plain.ABC):
    def step(self, i, j):
        return GENERATOR.normal()


class WithSciPy(plain.ABC):
    def scout_bee(self):
        self.greedy(0, stats.norm.rvs(size=self.dim))


class HoldsGenerator(plain.ABC):
    def __init__(self):
        super().__init__()
        self.rng = np.random.default_rng()

    def step(self, i, j):
        return self.rng.normal()


class Scheduled(plain.ABC):
    def step(self, i, j):
        return (1 - self.cycle / self.max_cycles) * super().step(i, j)


@pytest.mark.parametrize(
    ("kind", "cause"),
    [
        (Misspelt, "onlooker_be is never called.*Did you mean onlooker_bee"),
        (American, "Did you mean initialise"),
        (IdleOption, "entrants is never read"),
        (OwnFitness, "fitness is never called"),
        (Transposed, "Did you mean step"),
        (Shortened, r"Did you mean onlooker_bee\?"),
        (Bypassed, "step is never called"),
        (Scheduled, r"reads self\.max_cycles.*self\.progress"),
        *((kind, "A seed does not fix") for kind in (Unseeded, WithGenerator, WithSciPy, HoldsGenerator)),
    ],
)
def test_what_has_no_effect_or_escapes_the_seed_is_named(kind, cause):
    with pytest.warns(UserWarning, match=cause):
        run(kind)


def test_a_sound_variant_gets_no_warning():
    class Sound(plain.ABC):
        scale = 0.5

        def step(self, i, j):
            return self.shortened(super().step(i, j))

        def shortened(self, step):
            return np.clip(self.scale * step, -50, 50)

        def _spread(self):
            return np.std(self.x)

    with warnings.catch_warnings(action="error"):
        assert run(Sound).fun != run("abc").fun


def test_a_study_warns_in_the_calling_process():
    class Drawing(Scheduled):
        def candidate(self, i):
            return GENERATOR.normal(size=self.dim) * self.step(i, 0)

    with pytest.warns(UserWarning, match="A seed does not fix"), pytest.warns(UserWarning, match="self.progress"):
        Study([Drawing(sources=5)], [SPHERE], 2, max_evals=50).run(workers=2, progress=False)


def test_a_search_of_blocks_is_tried_twice_too():
    class Drawing(blocks.BeeMethod):
        def search(colony, options):
            while blocks.next_cycle(colony):
                blocks.try_coordinate(colony, 0, 0, GENERATOR.normal())

    with pytest.warns(UserWarning, match="A seed does not fix"):
        abclib.minimize(SPHERE, method=Drawing(), max_evals=60)


def test_the_trials_leave_no_trace(capsys):
    cycles, generator = [], np.random.default_rng(5)

    class Talkative(plain.ABC):
        def one_cycle(self):
            super().one_cycle()
            cycles.append((self.cycle, generator.random()))
            print(self.cycle)

    Talkative(sources=5).run(SPHERE, max_cycles=2)
    assert cycles == list(enumerate(np.random.default_rng(5).random(2), 1)) and capsys.readouterr().out == "1\n2\n"


@pytest.mark.parametrize(
    ("budget", "shares"),
    [
        ({"max_cycles": 4}, [0, 0.25, 0.5, 0.75]),
        ({"max_evals": 25}, [0.2, 0.6]),
        ({"max_evals": 50, "max_cycles": 2}, [0.1, 0.5]),
    ],
)
def test_progress_is_the_share_that_is_spent(budget, shares):
    class Noting(plain.ABC):
        shares = ()

        def one_cycle(self):
            self.shares += (self.progress,)
            super().one_cycle()

    colony = Noting(sources=5).run(SPHERE, **budget)
    assert colony.shares == pytest.approx(shares) and colony.progress == 1


def test_a_class_may_still_keep_its_own_progress():
    class Own(plain.ABC):
        def one_cycle(self):
            self.progress = "mine"
            super().one_cycle()

    assert Own().run(SPHERE, max_cycles=1).progress == "mine"


@pytest.mark.parametrize("workers", [0, 1, 2])
def test_a_typo_shows_the_users_line_first(workers):
    class Typo(plain.ABC):
        def step(self, i, j):
            return self.sclae

    with pytest.raises((AttributeError, abclib.RunError)) as raised:
        Study([Typo], [SPHERE], 2, max_evals=99).run(workers=workers, progress=False) if workers else run(Typo)
    in_terminal = "".join(traceback.format_exception(raised.value))
    assert "abclib" not in in_terminal[: in_terminal.index("return self.sclae")].replace(__file__, "")
    assert raised.value._render_traceback_()[0].endswith("return self.sclae")


def test_a_plain_step_on_a_compiled_class_is_named():
    @dataclass(frozen=True)
    class Mixed(abclib.ABC):
        def onlooker_bee(self, i):
            self.greedy(i, self.random_point())

    with (
        warnings.catch_warnings(action="error"),
        pytest.raises((UserWarning, ValueError, TypeError), match="onlooker_bee"),
    ):
        abclib.minimize(SPHERE, method=Mixed(), max_evals=100)


def test_a_plain_method_in_third_place_is_not_passed_to_the_objective():
    with pytest.raises(ValueError, match=r"plain\.minimize"):
        abclib.minimize(lambda x, data=None: x @ x, [(-1, 1)], plain.EABC())


def test_a_list_in_the_class_body_does_not_outlive_a_run():
    class Hoarder(plain.ABC):
        archive = []  # noqa: RUF012

        def one_cycle(self):
            self.archive.append(self.best_x.copy())
            self.greedy(0, self.archive[len(self.archive) // 2])
            super().one_cycle()

    method = Hoarder(sources=5)
    assert run(method).fun == run(method).fun and Hoarder.archive == []


def test_a_finished_colony_starts_afresh():
    finished = plain.ABC(sources=5).run(SPHERE, max_evals=50)
    assert finished.run(benchmarks.get("sphere", 7), max_evals=50).limit == 35


@pytest.mark.parametrize("point", [lambda colony, i: colony.best_x, lambda colony, i: colony.x[i]])
def test_moving_a_point_in_place_says_to_copy(point):
    class InPlace(plain.ABC):
        def onlooker_bee(self, i):
            v = point(self, i)
            v[0] += 30
            self.greedy(i, v)

    with pytest.raises(ValueError, match="Work on a copy"):
        run(InPlace)


def test_an_option_named_like_a_part_of_the_colony_is_refused():
    with pytest.raises(ValueError, match=r"Scaled\.f would be overwritten"):
        type("Scaled", (plain.ABC,), {"f": 0.5})()


def test_too_few_partners_are_an_error():
    class Greedy(plain.ABC):
        def step(self, i, j):
            return self.partner(i, taken=[self.partner(i)])

    with pytest.raises(ValueError, match="no partner is left"):
        run(Greedy(sources=2))


def test_a_module_edited_without_a_reload_changes_no_run(tmp_path, monkeypatch):
    code = "from abclib import plain\nclass Mine(plain.ABC):\n def step(self, i, j): return {} * super().step(i, j)\n"
    (tmp_path / "edited_variant.py").write_text(code.format(1.0))
    monkeypatch.syspath_prepend(tmp_path)
    study = Study({"Mine": importlib.import_module("edited_variant").Mine}, [SPHERE], 4, max_evals=300)
    here = study.run(workers=1, progress=False).runs.fun
    (tmp_path / "edited_variant.py").write_text(code.format(0.001))
    try:
        assert study.run(workers=2, progress=False).runs.fun.equals(here)
    except (ValueError, RuntimeError) as error:
        assert "reload" in str(error).lower()


@pytest.mark.parametrize("name", ["abc", "eabc", "abc-isp", "iabc", "dsabc", "abc-bee"])
def test_plain_and_compiled_agree_on_values_that_are_not_finite(name):
    for seed in range(12):
        rng = np.random.default_rng(seed)
        odd, edges = rng.choice([math.nan, math.inf, -math.inf], 2, p=[0.45, 0.45, 0.1]), rng.uniform(-1, 1, 2)

        def patchy(x, odd=odd, edges=edges):
            return next(iter(odd[x[:2] > edges]), x @ x - 1)

        options = {"acceptance": ("objective", "fitness")[seed % 2], "sources": 10, "limit": 5, "max_evals": 200}
        slow, fast = (own.minimize(patchy, [(-1, 1)] * 3, method=name, rng=seed, **options) for own in (plain, abclib))
        assert (slow.x.tolist(), slow.nfev) == (fast.x.tolist(), fast.nfev)


def test_a_start_of_its_own_wastes_no_evaluation():
    @dataclass(frozen=True)
    class Opposed(abclib.ABC):
        def first_points(self, lower, upper, rng):
            points = rng.uniform(lower, upper, (self.sources, len(lower)))
            return np.vstack([points, lower + upper - points])

    seen = []
    result = abclib.minimize(lambda x: seen.append(x[0]) or x[0], [(0, 1)], Opposed(sources=4), max_evals=8, rng=0)
    assert np.add(seen[:4], seen[4:]) == pytest.approx(1) and result.population_energies.tolist() == sorted(seen)[:4]
