"""Reads studies' stores without the studies that made them."""

from collections import Counter, defaultdict
from pathlib import Path

from abclib.study.rows import Row
from abclib.study.store import Store
from abclib_extras.compare.reading import some


def _with_functions_apart(rows: list[Row], notes: list[str]) -> list[Row]:
    """An older store does not name a run's function. There its first seed tells, which depends on the function."""
    first_seeds = {row["key"]: f"seed {row['seed']}" for row in rows if row["run"] == 0}
    marks = {row["key"]: row["function"] or first_seeds.get(row["key"], "") for row in rows}
    forms = defaultdict(set)
    for row in rows:
        owner = None if row["function"] else row["method"]
        forms[row["benchmark"], row["dim"], owner].add(marks[row["key"]])
    shared = {(label, dim) for (label, dim, _), own in forms.items() if len(own) > 1}
    if shared:
        notes.append(f"Several functions, or seeds, are labelled {some(sorted(dict(shared)))}. They are kept apart.")
    return [
        row | {"benchmark": f"{row['benchmark']} ({marks[row['key']]})"}
        if (row["benchmark"], row["dim"]) in shared
        else row
        for row in rows
    ]


def read_stores(folders: list[Path], notes: list[str]) -> list[Row]:
    """Runs with one label and different keys get the settings in which they differ added to it."""
    rows = list({(row["key"], row["run"]): row for folder in folders for row in Store(folder).read_all()}.values())
    rows = _with_functions_apart(rows, notes)
    settings: dict[tuple[str, str, int], dict[str, set[str]]] = defaultdict(dict)
    for row in rows:
        settings[row["method"], row["benchmark"], row["dim"]][row["key"]] = set((row["settings"] or "").split(", "))
    labels, told_apart = {}, {}
    for (method, _, _), forms in settings.items():
        common = set.intersection(*forms.values())
        marks = {key: ", ".join(sorted(own - common - {""})) or "default" for key, own in forms.items()}
        counts = Counter(marks.values())
        for key, mark in marks.items() if len(forms) > 1 else ():
            labels[key] = f"{method} ({mark if counts[mark] == 1 else key[:8]})"
            told_apart[method] = f"Runs labelled {method} differ in their settings or code, and are kept apart."
    notes += told_apart.values()
    return [row | {"method": labels.get(row["key"], row["method"])} for row in rows]
