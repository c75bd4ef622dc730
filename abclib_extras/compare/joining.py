"""Joins the runs of many tables, and refuses if two of them claim the same runs."""

import re
import unicodedata
from collections import Counter, defaultdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from abclib.study.matching import kept_apart
from abclib_extras.compare import words
from abclib_extras.compare.patterns import escaped
from abclib_extras.compare.reading import CELL, Part, Reading, Remedy, Unclear, some


def _samples(part: Part) -> list[tuple[Any, ...]]:
    return list(part.runs[CELL].drop_duplicates().itertuples(index=False, name=None))


def _with_deviations(parts: list[Part], reading: Reading) -> list[Part]:
    """A sheet named "std" belongs to the sheet named "mean"."""
    for sheet in (part for part in parts if part.holds_deviations):
        means = [part for part in parts if part.path == sheet.path and not part.holds_deviations]
        if not means:
            raise ValueError(f"{sheet.path}: the sheet holds standard deviations, which are no results")
        for part in means:
            if part.runs.summarised.all() and _samples(part) == _samples(sheet):
                part.runs["std"] = sheet.runs.value.to_numpy()
    return [part for part in parts if not part.holds_deviations]


def _without_known_means(parts: list[Part], reading: Reading) -> list[Part]:
    """A table of means adds nothing if the runs behind it are there too."""
    with_runs = [part.runs[[*CELL, "value"]] for part in parts if not part.runs.summarised.any()]
    if len(with_runs) in (0, len(parts)):
        return parts
    means, kept = pd.concat(with_runs).groupby(CELL).value.mean(), []
    for part in parts:
        if part.runs.summarised.all():
            ours = part.runs.join(means.rename("ours"), on=CELL)
            is_covered = pd.MultiIndex.from_frame(ours[CELL]).isin(means.index).all()
            if is_covered and np.isclose(ours.value, ours.ours, rtol=0.01, atol=0, equal_nan=True).all():
                reading.note(part.path, "Not used: its means are those of runs that were read too.")
                continue
        kept.append(part)
    return kept


def _by_names(first: Path, second: Path, top: Path, lacks_function: bool) -> list[Remedy]:
    """Patterns in which the difference between two paths is the method, the run or the dimension."""
    a, b = first.relative_to(top).parts, second.relative_to(top).parts
    if len(a) != len(b) or a == b:
        return []
    level = next(k for k in range(len(a)) if a[k] != b[k])
    pieces, others = (re.split(r"([0-9]+)", own[level]) for own in (a, b))
    differing = [k for k in range(len(pieces)) if len(pieces) == len(others) and pieces[k] != others[k]]
    below = "/*" * (len(a) - level - 1)
    if below and lacks_function:
        below = below[:-1] + "{function}" + escaped(first.suffix)
    ending = "" if below else escaped(first.suffix)
    as_method = Remedy("If they are different methods", {"names": "{method}" + ending + below})
    if len(differing) != 1 or differing[0] % 2 == 0:
        return [as_method]
    before, after = "".join(pieces[: differing[0]]), escaped("".join(pieces[differing[0] + 1 :]))
    opening = "*" + escaped(re.sub(r"^.*?(?=[_ -][^_ -]*$)", "", before)) if before else ""
    cases = {"run": "runs of the same method", "dim": "different dimensions", "function": "different functions"}
    by_number = [Remedy(f"If they are {cases[f]}", {"names": f"{opening}{{{f}}}{after}{below}"}) for f in cases]
    is_count = max(int(pieces[differing[0]]), int(others[differing[0]])) <= 2
    return [by_number[0], as_method, *by_number[1:]] if is_count else [as_method, *by_number]


def _both_hold(first: Part, second: Part, sample: tuple[Any, ...], top: Path, in_all: int) -> Unclear:
    def name(part: Part) -> str:
        chosen = [part.selector.get("sheet"), *(some(labels) for labels in part.selector.get("where", {}).values())]
        return f"{part.path} ({', '.join(filter(None, chosen))})" if any(chosen) else str(part.path)

    def alone(part: Part) -> Remedy:
        if first.path == second.path:
            return Remedy(f"If you want {name(part)}", part.selector)
        relative = part.path.relative_to(top).as_posix()
        return Remedy(f"If you want {relative} alone", {"names": escaped(relative)})

    whole = [part for part in (first, second) if first.path == second.path or len(_samples(part)) == in_all]
    choices = [alone(part) for part in sorted(whole, key=lambda part: bool(part.runs.summarised.any()))]
    lacks_function = "function" not in first.own_labels and sample[1] == "F1" and "curve" not in first.runs
    apart = _by_names(first.path, second.path, top, lacks_function)
    are_views = first.path.parent == second.path.parent and (
        first.runs.summarised.any() or second.runs.summarised.any()
    )
    cause = f"{name(first)} and {name(second)} both hold {sample[0]} on {sample[1]}"
    return Unclear(cause, choices + apart if are_views else apart + choices, second.preview)


def _check_that_each_run_is_there_once(parts: list[Part], top: Path) -> None:
    owners: dict[tuple[Any, ...], Part] = {}
    run_owners: dict[tuple[Any, ...], Part] = {}
    in_all = len({sample for part in parts for sample in _samples(part)})
    for part in parts:
        for sample in _samples(part):
            other = owners.setdefault(sample, part)
            if other is not part and not (other.can_be_joined and part.can_be_joined):
                raise _both_hold(other, part, sample, top, in_all)
        for run in part.runs[[*CELL, "name"]].itertuples(index=False, name=None) if part.can_be_joined else ():
            if (other := run_owners.setdefault(run, part)) is not part:
                raise _both_hold(other, part, run, top, in_all)


def _with_suites_apart(parts: list[Part], notes: list[str]) -> None:
    """F4 of one competition is not F4 of another."""
    known = [part for part in parts if "suite" in part.runs and part.runs.suite.notna().all()]
    problems = (part.runs[["function", "dim", "suite"]].drop_duplicates() for part in known)
    labels = kept_apart({row for own in problems for row in own.itertuples(index=False, name=None)}, notes)
    for part in known if labels else ():
        rows = part.runs[["function", "dim", "suite"]].itertuples(index=False, name=None)
        part.runs["function"] = [labels.get(row, row[0]) for row in rows]


def _in_one_case(runs: pd.DataFrame, side: str, notes: list[str]) -> None:
    """Labels that differ in letter case alone are one, unless a run would be there twice, as with IABC and iABC."""
    spellings: dict[str, Counter[str]] = defaultdict(Counter)
    for label, count in runs[side].value_counts(sort=False).items():
        spellings[str(label).casefold()][str(label)] = count
    for forms in (forms for forms in spellings.values() if len(forms) > 1):
        rows = runs[side].isin(forms)
        places = runs[rows].groupby(CELL).cumcount().astype(str)
        names = runs.name[rows].fillna(places) if "name" in runs else places
        usual = forms.most_common(1)[0][0]
        are_apart = runs.loc[rows, CELL].assign(**{side: usual}, name=names).duplicated().any()
        notes.append(f"{some(forms)} differ only in letter case, and are {'kept apart' if are_apart else 'joined'}.")
        if not are_apart:
            runs.loc[rows, side] = usual


def joined(parts: list[Part], top: Path, reading: Reading, notes: list[str]) -> pd.DataFrame:
    parts = _without_known_means(_with_deviations(parts, reading), reading)
    if len(parts) == 1:
        runs = parts[0].runs
    else:
        _with_suites_apart(parts, notes)
        _check_that_each_run_is_there_once(parts, top)
        runs = pd.concat([part.runs for part in parts], ignore_index=True)
    for side in ("method", "function"):
        _in_one_case(runs, side, notes)
    return runs


def oddities(runs: pd.DataFrame, are_errors: bool) -> list[str]:
    """What a careful reader of these runs would ask about."""

    def counted(what: str, chosen: pd.Series) -> list[str]:
        counts = runs.function[chosen].value_counts(sort=False)
        return [f"{counts.sum()} {what}: {some(f'{n} on {name}' for name, n in counts.items())}."] * bool(len(counts))

    notes = counted("cells are empty, and are kept as NaN. For a run that failed, write inf", runs.error.isna())
    notes += counted("runs are infeasible, and rank last", runs.maxcv > 0) if "maxcv" in runs else []
    notes += counted("errors are negative, and are kept", (runs.error < 0) & are_errors)
    samples = runs[~runs.summarised].groupby(CELL, sort=False).value.agg(["size", "count", "min", "max"])
    are_identical = (samples["count"] > 1) & (samples["min"] == samples["max"]) & (samples["max"].abs() > 1e-8)
    if counts := Counter(sample[0] for sample in samples.index[are_identical]):
        listed = some(f"{count} for {method}" for method, count in counts.items())
        notes.append(f"On some functions all runs are identical ({listed}). Were they seeded alike?")
    if samples["size"].nunique() > 1:
        usual = samples["size"].mode().max()
        others = samples["size"][samples["size"] != usual].sort_values(kind="stable")
        listed = some(f"{method} on {function} has {n}" for (method, function, _), n in others.to_dict().items())
        notes.append(f"Most samples have {usual} runs, but {listed}.")
    for side in ("method", "function"):
        alike = defaultdict(list)
        for label in runs[side].unique():
            plain = unicodedata.normalize("NFKC", label).casefold()
            alike[re.sub(r"(?<!\d)[\W_]+|[\W_]+(?!\d)", "", plain) or words.word(label)].append(label)
        for labels in (labels for labels in alike.values() if len({label.casefold() for label in labels}) > 1):
            notes.append(f"{some(map(repr, labels))} are taken for different {side}s. Is one of them a slip?")
    means = some(runs.method[runs.summarised].unique())
    return notes + [f"Only one value per function for {means}: taken for a mean, not a run."] * bool(means)
