"""Joins the rows of two results, deciding which functions in someone's files are the same as those of the other."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable
from itertools import combinations
from typing import NamedTuple

from abclib.study.rows import IDENTITY, Row

_SUITE_IN_LABEL = re.compile(r" \((CEC\d{4}/?|BBOB\S*|PBO)+\)$")
_TWO_NUMBERINGS = "From F3 on, CEC2017's last report numbers its functions one lower than its program and abclib do."


class Problem(NamedTuple):
    label: str
    dim: int  # 0 if it is not known.
    suite: str | None  # The suites that it may be of, as in "CEC2017/CEC2014".


def _core(label: str) -> str:
    """What the labels of one function share: F5, f05, "F5: Rastrigin" and cec2017_f5 all give "5"."""
    number = re.fullmatch(r"(?:cec\d{4}_)?f0*(\d+)(?::.*)?", label.casefold())
    return number[1] if number else label.casefold()


def _problem(row: Row) -> Problem:
    suite = row.get("suite")
    if not isinstance(suite, str):
        named = re.match(r"(cec\d{4})_", row["benchmark"], re.IGNORECASE)
        suite = named[1].upper() if named else None
    return Problem(row["benchmark"], row["dim"], suite)


def _may_be_one_suite(first: str | None, second: str | None) -> bool:
    return first is None or second is None or bool(set(first.split("/")) & set(second.split("/")))


def kept_apart(problems: Iterable[tuple[str, int, str | None]], notes: list[str]) -> dict[Problem, str]:
    """New labels, such as "F4 (CEC2022)", for functions of different suites that share a number."""
    by_number = defaultdict(list)
    for label, dim, suite in problems:
        number = _SUITE_IN_LABEL.sub("", label)
        if suite and re.fullmatch(r"F\d+", number):
            by_number[number, dim].append((label, suite))
    labels, clashing = dict[Problem, str](), set[str]()
    for (number, dim), forms in by_number.items():
        suites = {suite for _, suite in forms}
        if all(_may_be_one_suite(*pair) for pair in combinations(suites, 2)):
            continue
        clashing |= suites
        for label, suite in forms:
            # A function that is of "A/B" joins the others of "A", unless there are some of "B" as well.
            narrower = [other for other in suites if other in suite.split("/")]
            labels[Problem(label, dim, suite)] = f"{number} ({narrower[0] if len(narrower) == 1 else suite})"
    if clashing:
        notes.append(f"Functions of {' and of '.join(sorted(clashing))} share numbers, and are kept apart.")
    return labels


def _is_numbered_as_the_report(problems: Collection[Problem]) -> bool:
    """CEC2017's last report dropped F2 and numbers the rest from 1 to 29, one lower than its program does."""
    return {_core(problem.label) for problem in problems} == {str(k) for k in range(1, 30)}


def _counterparts(own: Collection[Problem], others: list[Row], refusals: list[str]) -> dict[tuple[str, int], Problem]:
    """By label and dimension, the one problem in `others` that each of `own` can be, where there is just one."""
    is_from_file = {_problem(row): bool(row.get("file")) for row in others}
    own_places = {(problem.label, problem.dim) for problem in own}
    their_places = {(problem.label, problem.dim) for problem in is_from_file}
    by_core = defaultdict[str, dict[tuple[str, int], Problem]](dict)
    for theirs in is_from_file:
        by_core[_core(theirs.label)][theirs.label, theirs.dim] = theirs
    may_be_one_lower = _is_numbered_as_the_report(own)

    found = {}
    for label, dim, suite in own:
        if (label, dim) in their_places:
            continue
        same_number = [theirs for theirs in by_core[_core(label)].values() if dim in (0, theirs.dim)]
        possible = [theirs for theirs in same_number if _may_be_one_suite(suite, theirs.suite)]
        if same_number and not possible:
            refusals.append(f"Functions of {suite} and of {same_number[0].suite} share numbers, and are kept apart.")
        if len(possible) != 1 or (possible[0].label, possible[0].dim) in own_places:
            continue
        [theirs] = possible
        both_are_named = ":" in label and ":" in theirs.label and is_from_file[theirs]  # As in "F5: Rastrigin".
        if theirs.label.startswith("cec2017_") and may_be_one_lower and _core(label) != "1":
            refusals.append(f"F1 to F29 are not matched to CEC2017's functions. {_TWO_NUMBERINGS} Relabel them.")
        elif not both_are_named or label.casefold() == theirs.label.casefold():
            found[label, dim] = theirs
    return found


def _aligned(rows: list[Row], others: list[Row], notes: list[str]) -> list[Row]:
    """Give each problem from someone's file the label and dimension of its counterpart in `others`."""
    own = dict.fromkeys(_problem(row) for row in rows if row.get("file"))
    if not own:
        return rows
    refusals: list[str] = []
    counterparts = _counterparts(own, others, refusals)
    if counterparts:
        (label, _), theirs = next(iter(counterparts.items()))
        like = f"{label} as {theirs.label} at D = {theirs.dim or 'unknown'}"
        caution = f" {_TWO_NUMBERINGS}" if theirs.label.startswith("cec2017_") else ""
        notes.append(f"Matched {len(counterparts)} functions to those of the other results, such as {like}.{caution}")
    notes += dict.fromkeys(refusals)
    changes = {place: {"benchmark": theirs.label, "dim": theirs.dim} for place, theirs in counterparts.items()}
    return [row | changes.get((row["benchmark"], row["dim"]), {}) if row.get("file") else row for row in rows]


def joined(first: list[Row], second: list[Row], notes: list[str]) -> list[Row]:
    """The rows of both, with the same labels for the same problems and different ones for different problems."""
    second = _aligned(second, first, notes)
    rows = [*_aligned(first, second, notes), *second]
    if labels := kept_apart({_problem(row) for row in rows if row.get("file")}, notes):
        for place, row in enumerate(rows):
            if row.get("file") and _problem(row) in labels:
                rows[place] = row | {"benchmark": labels[_problem(row)]}

    counts = Counter(tuple(row[name] for name in IDENTITY) for row in rows)
    if twice := [identity for identity, count in counts.items() if count > 1]:
        message = f"both results have runs with the same method and benchmark labels: {twice[0][:2]}"
        if any(row.get("file") for row in rows):
            message += ". Give a file's runs another label with method= (--method)"
        raise ValueError(message)
    return rows
