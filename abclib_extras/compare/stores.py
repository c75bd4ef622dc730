"""Reads studies' stores without the studies that made them.

A label keeps its name unless that would pool different experiments. It then becomes one label per setting, which is
the same on all functions.
"""

import hashlib
import json
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable
from itertools import combinations
from operator import itemgetter
from pathlib import Path
from typing import Any

from abclib.study.rows import IDENTITY, Row
from abclib.study.store import Store
from abclib_extras.compare.reading import some

Groups = dict[Any, list[Row]]
_RULES = ("max_evals", "max_cycles", "target")


def _grouped(rows: Iterable[Row], key_of: Callable[[Row], Hashable]) -> Groups:
    groups = defaultdict(list)
    for row in rows:
        groups[key_of(row)].append(row)
    return groups


def _values(rows: list[Row], *columns: str) -> set[Any]:
    return {tuple(row[name] for name in columns) for row in rows}


def _would_pool(rows: list[Row]) -> bool:
    """Whether some problem has runs of two keys."""
    return len(_values(rows, "benchmark", "dim", "key")) > len(_values(rows, "benchmark", "dim"))


def _with_functions_apart(rows: list[Row], notes: list[str]) -> list[Row]:
    """An older store does not name a run's function. There its first seed tells, which depends on the function."""
    first_seeds = {row["key"]: f"seed {row['seed']}" for row in rows if row["run"] == 0}
    marks = {row["key"]: row["function"] or first_seeds.get(row["key"], "") for row in rows}
    shared = set()
    for problem, own in _grouped(rows, itemgetter("benchmark", "dim")).items():
        by_owner = _grouped(own, lambda row: None if row["function"] else row["method"]).values()
        if any(len({marks[row["key"]] for row in part}) > 1 for part in by_owner):
            shared.add(problem)
        for alike in _grouped(own, itemgetter("function")).values():  # Their code may still differ.
            by_setting = _grouped(alike, itemgetter("method_key", "rules_key")).values()
            if any(_would_pool(part) and len(_values(part, "function_key")) > 1 for part in by_setting):
                shared.add(problem)
                marks |= {row["key"]: f"{row['function']}, {(row['function_key'] or 'older')[:8]}" for row in alike}
    if shared:
        notes.append(f"Several functions, or seeds, are labelled {some(sorted(dict(shared)))}. They are kept apart.")
    return [
        row | {"benchmark": f"{row['benchmark']} ({marks[row['key']]})"}
        if (row["benchmark"], row["dim"]) in shared
        else row
        for row in rows
    ]


def _settings(row: Row, *, of_rules: bool) -> frozenset[str]:
    given = filter(None, (row["settings"] or "").split(", "))
    return frozenset(own for own in given if own.startswith(tuple(f"{rule}=" for rule in _RULES)) == of_rules)


def _options(row: Row) -> frozenset[str]:
    return frozenset(f"{name}={value}" for name, value in json.loads(row["options"] or "{}").items())


def _records(row: Row) -> frozenset[str]:
    kept = {"seconds": row["seconds"], "diversity": row["curve_diversity"], "precisions": row["precisions"] or None}
    return frozenset(f"with {name}" for name, value in kept.items() if value is not None)


def _marks(groups: Groups, *describers: Callable[[Row], frozenset[str]]) -> list[str]:
    """For each group, what sets it apart: by as few of these as will do, then by its folder, and last by a digest."""
    facts = [frozenset[str]()] * len(groups)
    for describe in (*describers, lambda row: frozenset([row["folder"]])):
        more = [frozenset.intersection(*map(describe, _one_per_key(rows))) for rows in groups.values()]
        facts = [own | (new - frozenset.intersection(*more)) for own, new in zip(facts, more, strict=True)]
        if len(set(facts)) == len(facts):
            break
    digests = [hashlib.sha256(str(name).encode()).hexdigest()[:8] for name in groups]
    return [
        ", ".join([*sorted(own), *([digest] if facts.count(own) > 1 else [])]) or "default"
        for own, digest in zip(facts, digests, strict=True)
    ]


def _one_per_key(rows: list[Row]) -> Iterable[Row]:
    return {(row["key"], row["folder"]): row for row in rows}.values()


def _are_other_methods(first: list[Row], second: list[Row]) -> bool:
    """An option may follow the dimension. In an older store, which has no method's key, it may follow the function."""

    def share(column: str) -> bool:
        return bool(_values(first, column) & _values(second, column))

    are_known = all(row["method_key"] for row in first + second)
    option_names = {frozenset(json.loads(rows[0]["options"] or "{}")) for rows in (first, second)}
    is_in_doubt = (share("dim") or len(option_names) > 1) and not share("key")
    return _would_pool(first + second) or (is_in_doubt and (are_known or not share("folder")))


def _settings_of(rows: list[Row]) -> Iterable[tuple[list[str], list[Row]]]:
    """The runs of one label by their setting, each with the marks that tell it from the others."""
    column = next((name for name in ("method_key", "options") if all(row[name] for row in rows)), None)
    methods = _grouped(rows, lambda row: row[column] if column else tuple(sorted(_settings(row, of_rules=False))))
    if not any(_are_other_methods(*pair) for pair in combinations(methods.values(), 2)):
        methods = {None: rows}
    marks = _marks(methods, lambda row: _settings(row, of_rules=False), _options) if len(methods) > 1 else [""]
    steps: list[Callable[[Row], Hashable]] = [
        lambda row: row["rules_key"] if column == "method_key" else tuple(sorted(_settings(row, of_rules=True))),
        itemgetter("folder"),
        itemgetter("key"),
    ]
    for mark, own in zip(marks, methods.values(), strict=True):
        for more_marks, part in _unpooled(own, steps):
            yield [*filter(None, [mark]), *more_marks], part


def _unpooled(rows: list[Row], steps: list[Callable[[Row], Hashable]]) -> Iterable[tuple[list[str], list[Row]]]:
    """Split by one thing after another, until no problem has two keys."""
    if not _would_pool(rows):
        yield [], rows
        return
    groups = _grouped(rows, steps[0])
    marks = _marks(groups, lambda row: _settings(row, of_rules=True), _records) if len(groups) > 1 else [""]
    for mark, own in zip(marks, groups.values(), strict=True):
        for more_marks, part in _unpooled(own, steps[1:]):
            yield [*filter(None, [mark]), *more_marks], part


def _folder_names(folders: list[Path]) -> list[str]:
    """Without the parts that all have in common, such as a notebook's `runs`."""
    common = set.intersection(*(set(folder.parts) for folder in folders))
    return ["/".join(part for part in folder.parts if part not in common) or folder.name for folder in folders]


def read_stores(folders: list[Path], notes: list[str]) -> list[Row]:
    named = zip(folders, _folder_names(folders), strict=True) if folders else ()
    rows = [row | {"folder": name} for folder, name in named for row in Store(folder).read_all()]
    by_label = _grouped(_with_functions_apart(rows, notes), itemgetter("method"))
    taken, found = Counter(by_label.keys()), {}
    for label, own in by_label.items():
        for marks, part in _settings_of(own):
            name = f"{label} ({', '.join(marks)})" if marks else label
            if marks:
                taken[name] += 1
                name += f" {taken[name]}" if taken[name] > 1 else ""
            for row in ({**row, "method": name} for row in part):
                found[tuple(row[column] for column in IDENTITY)] = row
        if marks:
            notes.append(f"Runs labelled {label} differ in their settings or code, and are kept apart.")
    return _with_note_on_repeats(list(found.values()), notes)


def _with_note_on_repeats(rows: list[Row], notes: list[str]) -> list[Row]:
    by_key = _grouped(rows, itemgetter("key")).values()
    for column in ("method", "benchmark"):
        labels = (sorted({row[column] for row in own}) for own in by_key)
        if repeats := some(" and ".join(own) for own in labels if len(own) > 1):
            notes.append(f"These labels share runs, since they name the same experiment: {repeats} (where=).")
    return rows
