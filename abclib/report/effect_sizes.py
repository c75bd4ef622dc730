"""How much better one method is than another: ratios of cost and of error, with intervals and a verdict."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from abclib import _checks
from abclib.report import bootstrap, measures
from abclib.report.bootstrap import Resampled
from abclib.report.effects_table import NOT_MEASURED, SAME_RUNS, Effects, left_out_sentences
from abclib.report.forest_plot import ABOUT_THE_SAME
from abclib.report.measures import INFINITE, NOT_SHARED, LeftOut, Runs
from abclib.report.prepare import Prepared, listed, some, unmoved_sentence, warn_of_unequal
from abclib.study import Results
from abclib.study.results import rows_of
from abclib.study.rows import SOLVED

Problem = tuple[str, int]
ByProblem = dict[Problem, Runs]
_MEASURES = {"cost": measures.cost_ratio, "error": measures.error_ratio}


def effects(
    results: Results | Mapping[str, Results],
    method: str | Sequence[str],
    against: str | Sequence[str] | None = None,
    *,
    floor: float = SOLVED,
) -> Effects:
    """How large is the effect? The ratios of cost and of error between methods, with 95% bootstrap intervals.

    Below 1 the method is better. *Cost* is the evaluations per success, where a success reaches the study's target,
    or else an error of `floor`. *Error* is the geometric mean of the final errors, which count as at least `floor`.
    Each ratio is the geometric mean over the functions. Its interval covers the noise of the runs, and says nothing
    of other functions. `docs/studies.md` gives the details.

    Parameters
    ----------
    results
        Runs, from a study or from files. With a dict of them, each key is added to the method's label in brackets.
    method, against
        A label or a list. Each method meets each of `against`, which by default is all the others.

    Returns
    -------
    Table
        Its `frame` has a row per comparison and measure, and `by_function` the ratios behind those. `figure()` draws
        a forest plot, and `in_words()` gives sentences. Adding two such tables gives the rows of both.

    Examples
    --------
    >>> from abclib import Study, benchmarks, report
    >>> results = Study(["gabc", "abc"], [benchmarks.get("sphere", 5)], runs=20, max_evals=20_000).run(progress=False)
    >>> report.effects(results, "gabc", against="abc").frame[["measure", "ratio", "verdict"]].round(1)
      measure  ratio         verdict
    0    cost    0.6          better
    1   error    1.0  about the same
    """
    if _checks.real("floor", floor, 0.0) == 0:
        raise ValueError("floor must be above 0, since an error of 0 has no ratio")
    experiments = dict(results) if isinstance(results, Mapping) else {"": results}
    summaries, details, remarks, scopes = [], [], [], []
    for name, own in experiments.items():
        pairs = _pairs(Prepared(own).methods, method, against)
        prepared = Prepared(own.select(method=list(dict.fromkeys(label for pair in pairs for label in pair))))
        prepared.require_runs("An effect size")
        prepared.warn_of_budgets(prepared.methods, cycles_will_do=False)
        runs = _runs_by_method(prepared.results, floor)
        for label, rival in pairs:
            names = {"method": f"{label} ({name})" if name else label, "against": rival}
            for summary, by_function in _compared(runs[label], runs[rival]):
                summaries.append(names | summary)
                details += [names | row for row in by_function]
        scopes.append(f"{name[:1].upper()}{name[1:]}: {prepared.scope()}" if name else prepared.scope())
        remarks += [*_remarks(runs, floor), unmoved_sentence(prepared.results)]
    if not details:
        raise ValueError("there are no runs with a value to compare")
    by_function = pd.DataFrame(details)
    if unshared := some(by_function.benchmark[by_function.left_out == NOT_SHARED]):
        warn_of_unequal(f"Not every method has values on {unshared}. A ratio uses the functions that its two share.")
    opening = "Ratios of the method to its rival, with 95% intervals: below 1 the method is better."
    sentences = [opening, *scopes, *dict.fromkeys(remarks), *left_out_sentences(by_function)]
    return Effects(pd.DataFrame(summaries), " ".join(filter(None, sentences)), by_function=by_function)


def _pairs(known: list[str], method: Any, against: Any) -> list[tuple[str, str]]:
    def chosen(what: str, labels: Any) -> list[str]:
        several = listed(labels) if isinstance(labels, str) or np.iterable(labels) else [labels]
        return list(dict.fromkeys(_checks.choice(what, label, known) for label in several))

    methods, rivals = chosen("method", method), known if against is None else chosen("rival", against)
    if pairs := [(label, rival) for rival, label in product(rivals, methods) if label != rival]:
        return pairs
    raise ValueError(f"give a method, and another to set it against. These runs have {some(known)}")


def _runs_by_method(results: Results, floor: float) -> Mapping[str, ByProblem]:
    rows, runs = defaultdict(list), defaultdict[str, ByProblem](dict)
    for row in rows_of(results):
        if pd.notna(row["error"]):  # A blank in a file is no run.
            rows[row["method"], (row["benchmark"], row["dim"])].append(row)
    for (label, problem), own in rows.items():
        runs[label][problem] = Runs(own, floor)
    return runs


def _compared(ours: ByProblem, theirs: ByProblem) -> Iterator[tuple[dict[str, Any], list[dict[str, Any]]]]:
    """For each measure, its row of the table and its row for each function."""
    found = {measure: dict[Problem, Resampled | LeftOut]() for measure in _MEASURES}
    rng, shared = np.random.default_rng(0), [problem for problem in ours if problem in theirs]
    has_optimum = {problem: not own.lacks_optimum for problem, own in (theirs | ours).items()}
    for problem in ours | theirs:
        if problem not in shared:
            for own in found.values():
                own[problem] = LeftOut(NOT_SHARED)
            continue
        first, second = ours[problem], theirs[problem]
        weights = bootstrap.weights(len(first.rows), rng)
        # Two runs from one seed share their start and their optimum's place, so they are resampled as a pair.
        are_paired = measures.have_the_same_seeds(first.rows, second.rows)
        their_weights = weights if are_paired else bootstrap.weights(len(second.rows), rng)
        for measure, ratio_of in _MEASURES.items():
            found[measure][problem] = ratio_of(first, second, weights, their_weights)

    are_the_same = bool(shared) and all(measures.are_the_same_runs(ours[p].rows, theirs[p].rows) for p in shared)
    for measure, ratios in found.items():
        rows = [
            {"measure": measure, "benchmark": name, "dim": dim, **_ratio_and_interval(own)}
            | {"has_optimum": has_optimum[name, dim]}
            for (name, dim), own in ratios.items()
        ]
        summary = _summary([own for own in ratios.values() if isinstance(own, Resampled)], rows)
        verdict = SAME_RUNS if are_the_same else _verdict(measure, summary, rows)
        yield {"measure": measure, **summary, "verdict": verdict}, rows


def _ratio_and_interval(found: Resampled | LeftOut) -> dict[str, Any]:
    if isinstance(found, LeftOut):
        return {"ratio": found.ratio, "low": math.nan, "high": math.nan, "left_out": found.why}
    return dict(zip(("ratio", "low", "high"), bootstrap.interval([found]), strict=True), left_out="")


def _summary(measured: list[Resampled], rows: list[dict[str, Any]]) -> dict[str, Any]:
    ratio, low, high = bootstrap.interval(measured) if measured else (math.nan,) * 3
    return {
        "ratio": ratio,
        "low": low,
        "high": high,
        "functions": len(measured),
        "better_on": sum(row["high"] < 1 for row in rows),
        "worse_on": sum(row["low"] > 1 for row in rows),
        "method_alone": sum(row["ratio"] == 0 for row in rows),
        "against_alone": sum(row["ratio"] == math.inf for row in rows),
    }


def _verdict(measure: str, summary: dict[str, Any], rows: list[dict[str, Any]]) -> str:
    if not summary["functions"]:
        return NOT_MEASURED
    # A method must not look good because the functions on which its runs were infeasible are left out.
    infinite = [row["ratio"] for row in rows if row["left_out"] == INFINITE]
    # Nor because those that it never solves are.
    ours, theirs = summary["method_alone"], summary["against_alone"]
    if summary["high"] < 1 and all(ratio == 0 for ratio in infinite):
        return "we cannot tell" if theirs and theirs >= ours + summary["better_on"] else "better"
    if summary["low"] > 1 and all(ratio == math.inf for ratio in infinite):
        return "we cannot tell" if ours and ours >= theirs + summary["worse_on"] else "worse"
    least, most = ABOUT_THE_SAME[measure]
    has_exception = any(row["high"] < least or row["low"] > most or row["ratio"] in (0, math.inf) for row in rows)
    of_values = measure == "error" and not all(row["has_optimum"] for row in rows)
    is_narrow = least <= summary["low"] and summary["high"] <= most
    return "about the same" if is_narrow and not (has_exception or infinite or of_values) else "we cannot tell"


def _remarks(by_method: Mapping[str, ByProblem], floor: float) -> Iterator[str]:
    every = [(name, runs) for own in by_method.values() for (name, _), runs in own.items()]
    goals = {"the target" if runs.target else f"an error of {floor:g}" for _, runs in every}
    yield f"Cost is the evaluations per run that reaches {' or '.join(sorted(goals))}."
    yield f"Errors count as at least {floor:g}."
    if any(runs.stops_early for _, runs in every):
        yield "A run stops at its target, so the errors mostly tell how often that is missed."
    if names := some(name for name, runs in every if runs.lacks_optimum):
        inverted = ", and inverted since higher is better" if any(runs.is_maximized for _, runs in every) else ""
        yield f"No optimum is known for {names}, so the values are taken for errors{inverted}."
