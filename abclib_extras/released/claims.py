"""Verdicts of yes, partly or no. Only notebooks copied from an earlier release use these, and they must still run."""

import warnings
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

import pandas as pd

from abclib.replication.agreement import SOLVED
from abclib.report.p_values import holm
from abclib.report.prepare import Prepared, UnequalComparison
from abclib.report.statistics import rank_sum_tests
from abclib.report.table import Table
from abclib.study import Results
from abclib.study.results import derived
from abclib_extras.released.findings import QUESTIONS, as_lines

ALL, ALMOST_ALL, MOST, TABLES = 1.0, 0.8, 0.501, 0.75
_NEEDS = {ALL: "all", MOST: "most"}
_FLOORS = {"no floor": 0.0, "floor 1e-8": SOLVED}
# A case is "+" (or True) if the claim holds, "−" if the opposite does, and otherwise "=" (or False).
Cases = Iterable[Any] | Callable[[float], Iterable[Any]]


class Claim(NamedTuple):
    """`needs` is the share of its cases that the paper claims. The reading nearest the text comes first."""

    text: str
    needs: float
    readings: Mapping[str, Cases]


def verdict(held: int, cases: int, needs: float) -> str:
    if not cases:
        return "not tested"
    share = held / cases + 1e-12
    if share >= needs:
        return "replicated"
    return "partly replicated" if share >= needs / 2 else "not replicated"


def by_all_cases(claims: Mapping[str, Iterable[bool]]) -> pd.DataFrame:
    rows = {}
    for claim, cases in claims.items():
        held = [bool(case) for case in cases]
        rows[claim] = {"holds in": f"{sum(held)} of {len(held)}", "verdict": verdict(sum(held), len(held), ALL)}
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("claim")


def tests(results: Results, method: str, where: Any = None, column: str = "error", floor: float = 0.0) -> pd.DataFrame:
    """`compare` on the claimed cases alone: those in `where`, which lists benchmarks or (benchmark, rival) pairs."""
    with warnings.catch_warnings(action="ignore", category=UnequalComparison):  # The notebook says so itself.
        rows, _ = rank_sum_tests(Prepared(results, column, floor), method, 0.05)
    if where is not None:
        claimed = set(where)
        pairs = zip(rows.benchmark, rows.rival, strict=True)
        rows = rows.loc[[pair in claimed or pair[0] in claimed for pair in pairs]]
    direction = (rows.worse_share < 0.5).map({True: "+", False: "−"})
    return rows.assign(p_holm=holm(rows.p)).assign(outcome=lambda t: direction.where(t.p_holm < 0.05, "="))


def wins(results: Results, method: str, where: Any = None, column: str = "error") -> Cases:
    return lambda floor: tests(results, method, where, column, floor).outcome


def agreeing(cells: pd.DataFrame) -> list[str]:
    """The cases of the claim that a table replicates. Cells that are both solved or inconclusive count neither way."""
    signs = {"agrees": "+", "close": "=", "differs": "−"}
    return [signs[label] for label in cells.agreement if label in signs]


def renamed(results: Results, labels: Mapping[str, str]) -> Results:
    """The methods that `labels` names, under their new labels."""
    return derived(results.select(method=list(labels)), method=lambda row: labels[row["method"]])


def early(results: Results) -> Results:
    """The runs as they stood after a quarter of their cycles."""
    return derived(results, error=lambda row: row["curve_error"][len(row["curve_error"]) // 4])


def _sign(case: Any) -> str:
    if isinstance(case, str):
        return case
    return "+" if case else "="


def by_reading(claims: Mapping[str, Claim]) -> Table:
    rows = {}
    for name, claim in claims.items():
        for reading, cases in claim.readings.items():
            row: dict[tuple[str, str], Any] = {}
            given = cases if callable(cases) else list(cases)
            for heading, floor in _FLOORS.items():
                signs = [_sign(case) for case in (given(floor) if callable(given) else given)]
                word = verdict(signs.count("+"), len(signs), claim.needs).removesuffix(" replicated")
                row |= {("cases", ""): len(signs), (heading, "+"): signs.count("+"), (heading, "−"): signs.count("−")}
                row[heading, "holds"] = {"replicated": "yes", "not": "no"}.get(word, word)
            rows[name, reading] = row
    frame = pd.DataFrame(list(rows.values()), pd.MultiIndex.from_tuples(rows, names=["claim", "reading"]))
    frame.columns = pd.MultiIndex.from_tuples(frame.columns)
    return Table(frame, "Each claim under each reading. +: cases in which it holds; −: in which the opposite does.")


def overall(claims: Mapping[str, Claim], readings: Table) -> Table:
    """The verdict under the first reading and no floor, and what changes it."""
    rows = {}
    for name, claim in claims.items():
        words = readings.frame.xs("holds", axis=1, level=1).loc[[name]].droplevel("claim")
        lead, others = words.iloc[0, 0], dict[str, list[str]]()
        for reading, plain in words.iloc[:, 0].items():
            if plain != lead:
                others.setdefault(plain, []).append(reading)
        floor = list(words.index[words.iloc[:, 0] != words.iloc[:, 1]])
        causes = " and ".join(["the reading"] * bool(others) + ["the floor"] * bool(floor))
        detail = [f"{word.capitalize()}: {'; '.join(names)}." for word, names in others.items()]
        detail += [f"With the floor, {words.loc[reading].iloc[1]}: {reading}." for reading in floor[:1]]
        rows[name] = {
            "statement": f"{claim.text} Needs {_NEEDS.get(claim.needs, f'{claim.needs:.0%}')} of its cases.",
            "verdict": f"depends on {causes}" if causes else lead,
            "as the text reads": lead,
            "otherwise": " ".join(detail),
        }
    return Table(pd.DataFrame.from_dict(rows, orient="index").rename_axis("claim"), "Does each claim hold?")


def summary(verdicts: pd.DataFrame, readings: pd.DataFrame, cells: pd.DataFrame, default: bool) -> dict[str, Any]:
    answers = {}
    for name in QUESTIONS:
        lead, verdict = verdicts.loc[name, "as the text reads"], verdicts.loc[name, "verdict"]
        own = readings.loc[[name]]
        held, cases = own["no floor", "+"].iloc[0], own["cases", ""].iloc[0]
        against = own["no floor", "−"].iloc[0]
        words = ("agreeing", "close", "differing") if name == "tables" else ("for", "even", "against")
        counts = zip((held, cases - held - against, against), words, strict=True)
        answer = f"{lead.capitalize()} ({', '.join(f'{n} {word}' for n, word in counts if n)})"
        answers[name] = answer if verdict == lead else f"{answer} as the text reads, but it {verdict}"
    return {"version": 1, "default": default, "answers": answers, "cells": as_lines(cells)}
