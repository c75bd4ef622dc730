"""Each method against its paper's equations."""

import itertools
from dataclasses import replace

import numpy as np
import plain_methods as plain
import pytest
from helpers import BOX, Recorder, bumpy, prepared_run

import abclib
from abclib import benchmarks, minimize
from abclib.engine.colony import fitness
from abclib.engine.phases import onlookers
from abclib.methods import abc_bee, eabc, iabc_start

SMALL = {"sources": 7, "limit": 6}
# Basic ABC and the five papers are compared with `abclib.plain` in tests/plain.
CASES = [
    (plain.Gbest, abclib.GABC(**SMALL)),
    (plain.Gbest, abclib.GABC(**SMALL, pull_from_partner=True)),
    (plain.Converging, abclib.COABC(**SMALL)),
    (plain.BestAsPartner, abclib.COABC(**SMALL, best_as_partner=True, onlookers="sweep")),
    (plain.ExperiencedWithOneDraw, abclib.EABC(**SMALL, draws="candidate")),
    (plain.Enlarging, abclib.ABCBEE(**SMALL, period=4, large_step="enlarging")),
    (plain.Genetic, abclib.GA(population=7, mutation_per="child")),
    (plain.Particles, abclib.PSO(population=7, walls="reflect")),
    (plain.Particles, abclib.PSO(population=7, renew_best="generation")),
    (plain.Inheriting, replace(abclib.METHODS["ps-ea"], population=21)),
    (plain.Modified, abclib.MABC(**SMALL)),
    (plain.Modified, abclib.MABC(**SMALL, adaptive=True)),
    (plain.BestSoFar, abclib.BSFABC(**SMALL)),
    (plain.BestSoFar, abclib.BSFABC(**SMALL, coordinates="one")),
    (plain.Gravity, abclib.ABCG(**SMALL)),
    (plain.Modified, abclib.MABC(**SMALL, forced=False, rate=0.4)),
    (plain.BestSoFar, abclib.BSFABC(**SMALL, shake="greedy")),
    (plain.Pooled, replace(abclib.METHODS["nabc"], **SMALL, pool=0.3)),
    (plain.Inertial, replace(abclib.METHODS["li-iabc"], **SMALL)),
    (plain.ThreeMoves, replace(abclib.METHODS["ps-abc"], sources=7, limit=1000)),
    (plain.Learning, replace(abclib.METHODS["clpso"], population=7, gap=3)),
    (plain.Strategy, replace(abclib.METHODS["ces"], population=3, sigma=0.3)),
    (plain.Strategy, replace(abclib.METHODS["fes"], population=3, sigma=0.3)),
    (plain.Genetic, abclib.GA(population=7)),
    (plain.Particles, abclib.PSO(population=7)),
]


@pytest.mark.parametrize(("reference", "chosen"), CASES, ids=[case[0].__name__ for case in CASES])
@pytest.mark.parametrize("seed", range(3))
def test_every_evaluated_point_follows_the_equations(reference, chosen, seed):
    func, expected, bounds = Recorder(), Recorder(), BOX * 2
    minimize(func, bounds, chosen, max_cycles=25, rng=seed)
    plain.evaluated_by(reference, chosen, expected, bounds, seed, 25)
    np.testing.assert_allclose(func.points, expected.points, rtol=1e-9, atol=1e-9)


def test_fitness():
    assert [fitness(f) for f in (0.0, 3.0, -3.0)] == [1, 0.25, 4]


def test_fitness_acceptance_has_its_floor():
    sphere = benchmarks.get("sphere", 10)
    by_fitness, by_value = (
        minimize(sphere, method="abc", acceptance=rule, max_evals=200_000, rng=0).fun
        for rule in ("fitness", "objective")
    )
    assert 1e-19 < by_fitness < 1e-15
    assert by_value < 1e-40


@pytest.mark.parametrize("workers", [1, map], ids=["immediate", "deferred"])
def test_the_best_source_ignores_what_fitness_rejects(workers):
    # Both 1e-17 and 1e-20 have a fitness of exactly 1, so the second is rejected.
    def values():
        script = itertools.chain([3.0, 1e-17, 5.0, 1e-20], itertools.repeat(9.0))
        return Recorder(lambda x: next(script))

    rules = {"sources": 2, "limit": 3, "acceptance": "fitness", "max_evals": 60, "rng": 0, "workers": workers}
    for best_of, value, place in (("evaluations", 1e-20, 3), ("sources", 1e-17, 1)):
        result = minimize(func := values(), BOX, "abc", best_of=best_of, **rules)
        assert (result.fun, result.x.tolist()) == (value, func.points[place].tolist())
        assert min(result.population_energies) == 9  # Scouts have long since given that source up.


def test_an_option_without_effect_is_refused():
    with pytest.raises(ValueError, match="sigma has no effect"):
        abclib.GA(mutation_per="child", sigma=0.3)


def started(chosen, **stops):
    run = prepared_run(bumpy, BOX, chosen, **{"max_cycles": 0, **stops})
    run.execute()
    return run


def test_the_roulette_follows_eq_4():
    colony = started(abclib.ABC(sources=4)).colony
    colony.f[:] = 0.0, 1.0, 3.0, -1.25  # Fitness 1, 1/2, 1/4 and 9/4.
    visits = np.bincount(np.concatenate([onlookers(colony).copy() for _ in range(5000)]))
    np.testing.assert_allclose(visits / visits.sum(), [4 / 16, 2 / 16, 1 / 16, 9 / 16], atol=0.012)


def test_eabc_experience_follows_eq_8():
    experience = started(abclib.EABC()).memory
    for improved in (True, False, True):
        eabc.learn(experience, 1, 2, improved)
    assert experience.chance[1].tolist() == [0, 0, 2 / 3.01]


def test_abc_bee_factors_follow_eq_5_and_the_reset():
    m = started(abclib.ABCBEE()).memory
    abc_bee.update_factor(m, 0, 0, 0.5, 24)
    assert m.factor[0, 0] == pytest.approx(0.15 * 2 + 0.85 * 0.5)
    abc_bee.update_factor(m, 0, 0, 0.25, 25)  # It falls after 25 cycles without a gain.
    assert (m.factor[0, 0], m.resets) == (1, 1)
    abc_bee.update_factor(m, 0, 0, 3.0, 34)  # Held for 10 cycles.
    assert m.factor[0, 0] == 1
    abc_bee.update_factor(m, 0, 0, 3.0, 35)
    abc_bee.update_factor(m, 0, 0, 0.1, 59)  # It rose only 24 cycles ago.
    assert m.factor[0, 0] == pytest.approx(0.15 * 2.7 + 0.85 * 0.1)
    m.changed_at[1] = 50
    abc_bee.update_factor(m, 1, 0, 0.5, 60)  # Its source improved lately.
    assert m.resets == 1


@pytest.mark.parametrize(
    ("adjusted", "cost"), [("sources", 3 * 30 * 62), ("bees", 3 * 30 * 124), ("one coordinate", 3 * 124)]
)
def test_the_cost_of_an_adjustment_phase(adjusted, cost):
    result = minimize(
        benchmarks.get("sphere", 30), method="abc-bee", sources=62, adjusted=adjusted, max_cycles=28, rng=0
    )
    assert result.nfev == 62 + 25 * 124 + cost
    assert result.history.mean_factor[25] == 2 != result.history.mean_factor[28]


def orthogonal_array(levels, dim):
    array = np.zeros((iabc_start.row_count(levels, dim), dim), np.int64)
    for index, row in enumerate(array):
        iabc_start.orthogonal_row(index, levels, len(array), row)
    return array


def test_the_smallest_array_is_taguchis_l9():
    assert ["".join(map(str, row + 1)) for row in orthogonal_array(3, 4)] == [
        "1111", "1222", "1333", "2123", "2231", "2312", "3132", "3213", "3321",
    ]  # fmt: skip


@pytest.mark.parametrize(("levels", "dim"), [(3, 13), (3, 20), (5, 7), (7, 8), (29, 30)])
def test_the_array_is_orthogonal(levels, dim):
    array = orthogonal_array(levels, dim)
    for a, b in itertools.combinations(array.T, 2):
        assert set(np.bincount(a * levels + b, minlength=levels**2)) == {len(array) // levels**2}


def test_the_orthogonal_start_splits_the_widest_coordinate_and_keeps_the_best():
    func = Recorder()
    run = prepared_run(func, [(0, 2), (0, 8)], abclib.IABC(sources=5, levels=3, subspaces=2), max_cycles=0)
    run.execute()
    assert np.array(func.points).tolist() == [[a, b + c] for c in (0, 4) for a in (0, 1, 2) for b in (0, 2, 4)]
    assert sorted(run.colony.f) == sorted(func.values)[:5]


@pytest.mark.parametrize("dim", [1, 2, 30, 31, 1000])
@pytest.mark.parametrize("budget", [60, 2000, 50_000])
def test_the_orthogonal_start_fits_any_dimension_and_budget(dim, budget):
    result = minimize(benchmarks.get("sphere", dim).shifted(1), method="iabc", max_evals=budget, rng=0)
    assert result.nfev == budget
    assert 50 <= result.history.nfev[0] <= max(50, budget / 5)
    assert result.history.nfev[0] == 8410 or (dim, budget) != (30, 50_000)


def test_the_dynamic_swarm_shrinks_while_it_gains_and_grows_when_it_stalls():
    values = itertools.count(0, -1)
    gaining = minimize(lambda x: next(values), BOX, "dsabc", max_cycles=80, rng=0).history.sources
    stalled = minimize(lambda x: 1.0, BOX, "dsabc", max_cycles=80, rng=0).history.sources
    assert gaining.tolist() == [50] * 20 + list(range(49, 9, -1)) + [10] * 21
    assert stalled.tolist() == [50] * 20 + list(range(51, 101)) + [100] * 11
