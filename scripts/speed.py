"""Measure abclib beside its peers. Run it on a quiet machine; `docs/speed.md` explains the method."""

import argparse
import ctypes
import os
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from statistics import geometric_mean, median
from typing import Any

import numpy as np
import pandas as pd

import abclib
from abclib import benchmarks, plain

SOURCES, EVALS = 50, 100_000
ROOT = Path(__file__).resolve().parents[1]
BASELINE = "3adcb02"  # The latest release.


def seconds(action: Callable[[], Any]) -> float:
    began = time.perf_counter()
    action()
    return time.perf_counter() - began


def interleaved(*measures: Callable[[], float], repeats: int = 9) -> list[float]:
    """Medians, after one unrecorded round. Taking turns spreads any drift of the machine evenly."""
    rounds = [[measure() for measure in measures] for _ in range(repeats + 1)]
    return [median(times) for times in zip(*rounds[1:], strict=True)]


def ours(func: Any, bounds: Any, evals: int = EVALS) -> float:
    """Nanoseconds per evaluation, set-up included."""
    return 1e9 * seconds(lambda: abclib.minimize(func, bounds, "abc", sources=SOURCES, max_evals=evals)) / evals


def pygmos(problem: Any, evals: int = EVALS) -> float:
    import pygmo

    population = pygmo.population(problem, SOURCES)
    colony = pygmo.algorithm(pygmo.bee_colony(evals // (2 * SOURCES), SOURCES * population.problem.get_nx()))
    return 1e9 * seconds(lambda: colony.evolve(population)) / evals


def show_pair(name: str, own: float, peer: str, theirs: float) -> float:
    print(f"{name:24} abclib {own:7.0f} ns   {peer} {theirs:7.0f} ns   ratio {theirs / own:5.1f}")
    return theirs / own


def compiled() -> None:
    import pygmo

    ratios = []
    for name in ("rosenbrock", "rastrigin", "ackley", "griewank", "schwefel"):
        problem = getattr(pygmo, name)(30)
        box = np.transpose(pygmo.problem(problem).get_bounds())
        own, theirs = interleaved(partial(ours, benchmarks.get(name, 30), box), partial(pygmos, problem), repeats=61)
        ratios.append(show_pair(name, own, "pygmo", theirs))
    print(f"geometric mean of the ratios: {geometric_mean(ratios):.1f}")


def step() -> None:
    """A step of basic ABC on Sphere against bare C, and where our time goes. It needs a C compiler."""
    from abclib import blocks

    with tempfile.TemporaryDirectory() as folder:
        flags = ["-O3", "-march=native", "-ffp-contract=off", "-shared", "-fPIC"]
        subprocess.run(["cc", *flags, ROOT / "scripts" / "bare_abc.c", "-o", f"{folder}/bare.so"], check=True)
        bare = ctypes.CDLL(f"{folder}/bare.so")
    sphere, cycles = benchmarks.get("sphere", 30), EVALS // (2 * SOURCES)

    class WithoutMoves(blocks.BeeMethod):
        """All that a cycle does apart from its bees' moves."""

        @blocks.kernel
        def search(colony: Any, options: Any) -> None:
            while blocks.next_cycle(colony):
                blocks.onlookers(colony)
                blocks.send_scout(colony)

    def cost(action: Callable[..., Any], *arguments: Any, **options: Any) -> Callable[[], float]:
        return lambda: 1e9 * seconds(lambda: action(*arguments, **options)) / EVALS

    whole, in_c, set_up, without_moves = interleaved(
        cost(abclib.minimize, sphere, method="abc", max_evals=EVALS),
        cost(bare.run, cycles),
        cost(abclib.minimize, sphere, method="abc", max_evals=SOURCES),
        cost(abclib.minimize, sphere, method=WithoutMoves(), max_cycles=cycles),
        repeats=301,
    )
    print(f"Sphere: abclib {whole:.1f} ns   bare C {in_c:.1f} ns   ratio {whole / in_c:.2f}")
    print(f"without the set-up of the run: ratio {(whole - set_up) / in_c:.2f}")
    print(f"set-up {set_up:.1f} ns   roulette, scout and history {without_moves - set_up:.1f} ns", end="   ")
    print(f"moves {whole - without_moves:.1f} ns")


class GbestGuided(plain.ABC):
    pull = 1.5

    def step(self, i: int, j: int) -> float:
        return super().step(i, j) + self.random.uniform(0, self.pull) * (self.best_x[j] - self.x[i][j])


class GbestGuidedByCopy(plain.ABC):
    """The same, written with a point for each move."""

    def candidate(self, i: int) -> Any:
        v, j = self.x[i].copy(), self.random.integer(self.dim)
        v[j] += self.step(i, j) + self.random.uniform(0, 1.5) * (self.best_x[j] - v[j])
        return v


def variant() -> None:
    """Plain classes through `abclib.compiled`, on Rastrigin at D = 30."""
    import pygmo

    rastrigin = benchmarks.get("rastrigin", 30)

    def cost(method: Any, minimize: Callable[..., Any] = abclib.minimize, evals: int = EVALS) -> Callable[[], float]:
        return lambda: 1e9 * seconds(lambda: minimize(rastrigin, method=method, max_evals=evals)) / evals

    in_cpp = partial(pygmos, pygmo.rastrigin(30))
    for kind, twin in [(GbestGuided, "gabc"), (GbestGuidedByCopy, "gabc"), (plain.ABC, "abc"), (plain.EABC, "eabc")]:
        measures = cost(abclib.compiled(kind)), cost(twin), in_cpp, cost(kind, plain.minimize, 5000)
        own, by_hand, theirs, slow = interleaved(*measures, repeats=31)
        print(
            f"{kind.__name__:18} compiled {own:4.0f} ns   by hand {by_hand:4.0f} ns (× {own / by_hand:.2f})   "
            f"pygmo {theirs:4.0f} ns (÷ {theirs / own:.1f})   Python {slow:6.0f} ns (÷ {slow / own:.0f})"
        )
    code = f"import sys, time; sys.path.append({str(ROOT / 'scripts')!r}); from speed import GbestGuided\n"
    code += "began = time.perf_counter(); abclib.compiled(GbestGuided); print(time.perf_counter() - began)"
    with tempfile.TemporaryDirectory() as empty:
        cold, warm = (float(in_new_process(code, NUMBA_CACHE_DIR=empty)) for _ in range(2))
    print(f"compiling GbestGuided: {warm:.1f} s   with nothing of abclib compiled yet: {cold:.1f} s")


def cec() -> None:
    import pygmo

    f1 = benchmarks.cec2015(1, 100, instance="generated")  # The official blocks' sizes, hence its cost.
    own, theirs = interleaved(partial(ours, f1, None), partial(pygmos, pygmo.cec2014(1, 100)), repeats=5)
    show_pair("CEC F1, D = 100", own, "pygmo", theirs)


def python() -> None:
    from niapy.algorithms.basic import ArtificialBeeColonyAlgorithm
    from niapy.problems import Problem
    from niapy.task import Task

    evals, box = 30_000, [(-5.0, 5.0)] * 30

    class ForPygmo:
        def fitness(self, x: Any) -> list[float]:
            return [x.dot(x)]

        def get_bounds(self) -> Any:
            return tuple(np.transpose(box))

    class ForNiapy(Problem):
        def _evaluate(self, x: Any) -> float:
            return x.dot(x)

    def niapys() -> float:
        colony = ArtificialBeeColonyAlgorithm(population_size=2 * SOURCES, limit=30 * SOURCES)
        return 1e9 * seconds(lambda: colony.run(Task(ForNiapy(30, -5, 5), max_evals=evals))) / evals

    times = interleaved(partial(ours, lambda x: x.dot(x), box, evals), partial(pygmos, ForPygmo(), evals), niapys)
    show_pair("Python objective", times[0], "pygmo", times[1])
    show_pair("Python objective", times[0], "niapy", times[2])


def paths() -> None:
    """Real problems have data, integers and constraints. D = 10."""
    import numba
    from scipy.optimize import LinearConstraint, NonlinearConstraint, differential_evolution

    def in_python(x: Any) -> float:
        return x.dot(x)

    def limit(x: Any) -> float:
        return x[0] + x[1]

    @numba.njit
    def jitted(x: Any) -> float:
        total = 0.0
        for value in x:
            total += value * value
        return total

    @numba.njit
    def with_args(x: Any, data: Any, level: float) -> float:
        return jitted(x) + data[0] * level

    box, linear = [(-5, 5)] * 10, {"constraints": LinearConstraint(np.ones(10), 1, np.inf)}
    whole = {"integrality": [True, False] * 5}

    def cost(func: Any, evals: int, **options: Any) -> float:
        with tempfile.TemporaryDirectory() as folder:
            saved = {"checkpoint": f"{folder}/run.npz"} if options.pop("saved", False) else {}
            return 1e9 * seconds(lambda: abclib.minimize(func, box, "abc", max_evals=evals, **options, **saved)) / evals

    def side_by_side(kind: str, cases: dict[str, Callable[[], float]]) -> list[float]:
        times = interleaved(*cases.values())
        for name, spent in zip(cases, times, strict=True):
            print(f"{kind:7} {name:28} {spent:7.0f} ns   × {spent / times[0]:.2f}")
        return times

    def scipys() -> float:
        began = time.perf_counter()
        differential_evolution(jitted, box, maxiter=39, tol=0, polish=False, **whole, **linear)
        return 1e9 * (time.perf_counter() - began) / (40 * 150)

    def bare(function: Any, x: Any = np.ones(10)) -> float:  # noqa: B008
        return 1e9 * seconds(lambda: [function(x) for _ in range(50_000)]) / 50_000

    fast = partial(cost, jitted, 10**6)
    times = side_by_side("@njit", {
        "plain": fast,
        "args": partial(cost, with_args, 10**6, args=(np.ones(9), 2.0)),
        "integers": partial(fast, **whole),
        "linear constraint": partial(fast, **linear),
        "@njit constraint": partial(fast, constraints=NonlinearConstraint(numba.njit(limit), 1, np.inf)),
        "checkpoint": partial(fast, saved=True),
        "integers and linear": partial(fast, **whole, **linear),
        "the same, by SciPy's DE": scipys,
    })  # fmt: skip
    print(f"SciPy over abclib: {times[-1] / times[-2]:.0f}")
    slow = partial(cost, in_python, 50_000)
    times = side_by_side("Python", {
        "plain": slow,
        "integers": partial(slow, **whole),
        "linear constraint": partial(slow, **linear),
        "Python constraint": partial(slow, constraints=NonlinearConstraint(limit, 1, np.inf)),
        "bare objective": partial(bare, in_python),
        "bare constraint": partial(bare, limit),
    })  # fmt: skip
    print(
        f"with a Python constraint, over the plain run plus the bare constraint: {times[3] / (times[0] + times[5]):.2f}"
    )


def methods() -> None:
    """Each method's own cost, beside basic ABC's and the `cma` package's."""

    def cost(method: Any, dim: int, evals: int = EVALS) -> float:
        study = abclib.Study({"it": method}, [benchmarks.get("rastrigin", dim)], 1, max_evals=evals)
        return 1e9 * seconds(lambda: study.replay("it", "rastrigin")) / evals

    for dim in (10, 30):
        names = ("abc", "abc-isp", "ga", "hive")
        times = interleaved(*(partial(cost, name, dim, 2000 * dim) for name in names), repeats=21)
        print(
            f"Rastrigin, D = {dim}: ",
            *(f"{name} {spent:.0f} ns" for name, spent in zip(names, times, strict=True)),
            sep="  ",
        )
    own, theirs = interleaved(
        partial(cost, "hive", 10, 20_000), partial(cost, abclib.baselines.cma_es, 10, 20_000), repeats=3
    )
    show_pair("Hive, D = 10", own, "cma", theirs)


def parallel() -> None:
    def busy(x: Any) -> float:
        until = time.process_time() + 0.02
        while time.process_time() < until:
            pass
        return x.dot(x)

    rastrigin = benchmarks.get("rastrigin", 30)
    study = abclib.Study(["abc", "eabc"], [rastrigin], runs=40, max_evals=400_000)

    def long_runs(workers: int) -> None:
        """Two runs that share nothing, which shows what the machine's second core is worth."""
        with ThreadPoolExecutor(workers) as threads:
            list(threads.map(lambda _: abclib.minimize(rastrigin, method="eabc", max_evals=10**7), range(2)))

    def speed_up(repeats: int, **actions: Callable[..., Any]) -> None:
        measures = [partial(seconds, partial(action, workers=n)) for action in actions.values() for n in (1, 2)]
        times = interleaved(*measures, repeats=repeats)
        for name, one, two in zip(actions, times[::2], times[1::2], strict=True):
            print(f"{name:24} one worker {one:5.2f} s   two {two:5.2f} s   ratio {one / two:.2f}")

    speed_up(9, study=partial(study.run, progress=False), independent_runs=long_runs)
    speed_up(3, objective_of_20_ms=partial(abclib.minimize, busy, [(-5, 5)] * 5, "abc", max_evals=500))


def in_new_process(code: str, checkout: Path = ROOT, **variables: str) -> str:
    command = [sys.executable, "-c", f"import abclib\nfrom abclib import benchmarks\n{code}"]
    process = subprocess.run(command, cwd=checkout, env=os.environ | variables, check=True, capture_output=True)
    return process.stdout.decode()


@contextmanager
def baseline_checkout() -> Iterator[Path]:
    """The release that waits are compared with. It needs the git history."""
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.run(["git", "archive", BASELINE], cwd=ROOT, check=True, capture_output=True)
        subprocess.run(["tar", "-x"], input=archive.stdout, cwd=folder, check=True)
        yield Path(folder)


def start() -> None:
    """From launching Python to the first result."""

    def first_call(method: str, checkout: Path = ROOT, **variables: str) -> float:
        call = f"abclib.minimize(lambda x: x.dot(x), [(-5, 5)] * 10, {method!r}, max_evals=20_000)"
        return seconds(lambda: in_new_process(call, checkout, PYTHONDONTWRITEBYTECODE="", **variables))

    def cold(method: str, checkout: Path) -> float:
        with tempfile.TemporaryDirectory() as empty:
            return first_call(method, checkout, NUMBA_CACHE_DIR=empty)

    with baseline_checkout() as baseline:
        for method in ("dsabc", "hive"):
            measures = partial(first_call, method), partial(cold, method, ROOT), partial(cold, method, baseline)
            warm, now, before = interleaved(*measures, repeats=5)
            print(
                f"first call of {method:5}  warm cache {warm:.1f} s   no cache {now:.1f} s   "
                f"{BASELINE} {before:.1f} s   ratio {now / before:.2f}"
            )


def suite() -> None:
    """`make test` after set-up, with nothing compiled yet."""

    def test(checkout: Path) -> None:
        # Only pytest's line is run, since the set-up would install that checkout over this one.
        recipe = subprocess.run(["make", "--dry-run", "test"], cwd=checkout, check=True, capture_output=True, text=True)
        [line] = [line for line in recipe.stdout.splitlines() if "-m pytest" in line]
        command = [sys.executable, *line.split()[1:]]
        with tempfile.TemporaryDirectory() as empty:
            variables = {"NUMBA_CACHE_DIR": empty, "PYTHONPATH": str(checkout), "OPENBLAS_NUM_THREADS": "1"}
            done = subprocess.run(command, cwd=checkout, env=os.environ | variables, capture_output=True, text=True)
        print(done.stdout.strip().splitlines()[-1].strip("= "))

    with baseline_checkout() as baseline:
        now, before = seconds(lambda: test(ROOT)), seconds(lambda: test(baseline))
    print(f"make test: {now / 60:.1f} min   {BASELINE} {before / 60:.1f} min")


def footprint(statement: str, repeats: int = 3) -> tuple[float, float]:
    """Seconds and peak megabytes of a new process, after a small run has loaded the kernels. Linux only."""
    code = f"""
import re, time
def run(dim=30, sources=50, budget=10**6, runs=1, name="rastrigin", method="abc", scout="trials", limit=None):
    f = benchmarks.get(name, dim)
    chosen = type(abclib.METHODS[method])(sources=sources, scout=scout, limit=limit)
    if runs == 1:
        return abclib.minimize(f, method=chosen, max_evals=budget, rng=0)
    abclib.Study([chosen], [f], runs, max_evals=budget).run(workers=1, progress=False)
settings = dict({statement})
run(**settings | dict(budget=100))
began = time.perf_counter()
run(**settings)
print(time.perf_counter() - began, int(re.search("VmHWM:(.*)kB", open("/proc/self/status").read())[1]) / 1000)
"""
    in_new_process(code)  # Compiling takes memory of its own.
    spent, peak = np.median([list(map(float, in_new_process(code).split())) for _ in range(repeats)], axis=0)
    return spent, peak


def scaling() -> None:
    for name, small in (("dim", 100), ("sources", 100), ("budget", 2 * 10**6), ("runs", 2)):
        (t1, m1), (t2, m2) = (footprint(f"{name}={size}") for size in (small, 10 * small))
        print(f"ten times the {name:8} time × {t2 / t1:4.1f}   peak memory {m1:.0f} -> {m2:.0f} MB")


def tree() -> None:
    bees = [name for name, method in abclib.METHODS.items() if getattr(method, "scout", "") == "trials"]
    for method, limit in [*((name, None) for name in bees), ("abc", 10), ("eabc", 10)]:
        spent, peak = footprint(f"dim=100, sources=62, scout='isp', method={method!r}, name='sphere', limit={limit}", 1)
        print(f"{method} with ISP, limit {limit}, Sphere at D = 100, 10^6 evaluations: {spent:.1f} s, {peak:.0f} MB")


def reading() -> None:
    """A long table of 20 methods on 300 functions, with 100 runs each. Linux only."""
    code = """
import re, time
began = time.perf_counter()
abclib.read_results({!r}).runs
print(time.perf_counter() - began, int(re.search("VmHWM:(.*)kB", open("/proc/self/status").read())[1]) / 1000)
"""
    labels = [[f"method{k}" for k in range(20)], range(1, 301), [30], range(100)]
    rows = pd.MultiIndex.from_product(labels, names=["algorithm", "function", "dim", "run"])
    with tempfile.TemporaryDirectory() as folder:
        path = f"{folder}/runs.csv"
        errors = pd.DataFrame({"error": np.random.default_rng(0).lognormal(0, 3, len(rows))}, rows)
        errors.to_csv(path, float_format="%.6e")
        spent, peak = np.median([list(map(float, in_new_process(code.format(path)).split())) for _ in range(3)], axis=0)
        print(f"{len(rows):,} rows, {os.path.getsize(path) / 1e6:.0f} MB: {spent:.1f} s, peak memory {peak:.0f} MB")


def interrupt() -> None:
    def delay() -> float:
        signal.setitimer(signal.ITIMER_REAL, 0.5)
        began = time.perf_counter()
        with suppress(abclib.Interrupted):
            abclib.minimize(sphere, max_evals=10**15)
        return time.perf_counter() - began - 0.5

    sphere = benchmarks.get("sphere", 30)
    abclib.minimize(sphere, max_evals=1)
    signal.signal(signal.SIGALRM, signal.default_int_handler)
    print(f"Ctrl-C in a compiled run: answered within {1000 * max(delay() for _ in range(10)):.0f} ms")


if __name__ == "__main__":
    usual = (compiled, step, variant, cec, python, paths, methods, parallel, start, scaling, tree, reading, interrupt)
    parts = {part.__name__: part for part in (*usual, suite)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(parts)} (default: all but suite)")
    wanted = parser.parse_args().parts or [part.__name__ for part in usual]
    if unknown := set(wanted) - set(parts):
        parser.error(f"unknown part: {', '.join(unknown)}")
    for name in wanted:
        parts[name]()
