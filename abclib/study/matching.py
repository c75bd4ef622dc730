"""Decides which functions in someone's files are the same as those of other results."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable
from itertools import combinations

from abclib.study.cell import Row

Problem = tuple[str, int, str | None]  # Its label, its dimension, and the suites that it may be of, as in "A/B".


def _core(label: str) -> str:
    """F5, f05, "F5: Rastrigin" and cec2017_f5 are one function."""
    number = re.fullmatch(r"(?:cec\d{4}_)?f0*(\d+)(?::.*)?", label.casefold())
    return number[1] if number else label.casefold()


def _problem(row: Row) -> Problem:
    suite = row.get("suite")
    if not isinstance(suite, str):
        named = re.match(r"(cec\d{4})_", row["benchmark"], re.IGNORECASE)
        suite = named[1].upper() if named else None
    return row["benchmark"], row["dim"], suite


def _may_be_one(first: str | None, second: str | None) -> bool:
    return first is None or second is None or bool(set(first.split("/")) & set(second.split("/")))


def kept_apart(problems: Iterable[Problem], notes: list[str]) -> dict[Problem, str]:
    """New labels, such as "F4 (CEC2022)", for functions of different suites that share a number."""
    alike = defaultdict(list)
    for label, dim, suite in problems:
        plain = re.sub(r" \((CEC\d{4}/?|BBOB\S*|PBO)+\)$", "", label)
        if suite and re.fullmatch(r"F\d+", plain):
            alike[plain, dim].append((label, suite))
    labels, clashing = dict[Problem, str](), set[str]()
    for (plain, dim), forms in alike.items():
        suites = {suite for _, suite in forms}
        if not all(_may_be_one(*pair) for pair in combinations(suites, 2)):
            for label, suite in forms:
                narrower = [other for other in suites if other in suite.split("/")]
                labels[label, dim, suite] = f"{plain} ({narrower[0] if len(narrower) == 1 else suite})"
            clashing |= suites
    if clashing:
        notes.append(f"Functions of {' and of '.join(sorted(clashing))} share numbers, and are kept apart.")
    return labels


def _is_numbered_as_the_report(problems: Collection[Problem]) -> bool:
    """CEC2017's last report dropped F2 and numbers the rest from 1 to 29, one lower than its program does."""
    return {_core(label) for label, _, _ in problems} == {str(k) for k in range(1, 30)}


def _aligned(rows: list[Row], others: list[Row], notes: list[str]) -> list[Row]:
    """Give a problem from someone's file the label and dimension of the one problem in `others` that it can be."""
    own = dict.fromkeys(_problem(row) for row in rows if row.get("file"))
    if not own:
        return rows
    theirs = {_problem(row): bool(row.get("file")) for row in others}
    own_labels, their_labels = {problem[:2] for problem in own}, {problem[:2] for problem in theirs}
    candidates, renamed, refused = defaultdict(dict), {}, {}  # type: ignore[var-annotated]
    for problem in theirs:
        candidates[_core(problem[0])][problem[:2]] = problem
    is_shifted = _is_numbered_as_the_report(own)
    for label, dim, suite in (problem for problem in own if problem[:2] not in their_labels):
        sized = [problem for problem in candidates[_core(label)].values() if dim in (0, problem[1])]
        alike = [problem for problem in sized if _may_be_one(suite, problem[2])]
        if sized and not alike:
            refused[f"Functions of {suite} and of {sized[0][2]} share numbers, and are kept apart."] = True
        if len(alike) != 1 or alike[0][:2] in own_labels:
            continue
        name, size, _ = alike[0]
        names_differ = ":" in label and ":" in name and theirs[alike[0]] and label.casefold() != name.casefold()
        if name.startswith("cec2017_") and is_shifted and _core(label) != "1":
            refused[f"F1 to F29 are not matched to CEC2017's functions. {_TWO_NUMBERINGS} Relabel them."] = True
        elif not names_differ:
            renamed[label, dim] = {"benchmark": name, "dim": size}
    for (label, _), new in list(renamed.items())[:1]:
        like = f"{label} as {new['benchmark']} at D = {new['dim'] or 'unknown'}"
        caution = f" {_TWO_NUMBERINGS}" if str(new["benchmark"]).startswith("cec2017_") else ""
        notes.append(f"Matched {len(renamed)} functions to those of the other results, such as {like}.{caution}")
    notes += refused
    return [row | renamed.get((row["benchmark"], row["dim"]), {}) if row.get("file") else row for row in rows]


_TWO_NUMBERINGS = "From F3 on, CEC2017's last report numbers its functions one lower than its program and abclib do."


def matched(first: list[Row], second: list[Row], notes: list[str]) -> list[Row]:
    """The rows of both, with the same labels for the same problems and different ones for different problems."""
    second = _aligned(second, first, notes)
    rows = [*_aligned(first, second, notes), *second]
    labels = kept_apart({_problem(row) for row in rows if row.get("file")}, notes)
    if not labels:
        return rows
    return [
        row | {"benchmark": labels.get(_problem(row), row["benchmark"])} if row.get("file") else row for row in rows
    ]
