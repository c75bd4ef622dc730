"""Reads studies' stores without the studies that made them."""

from collections import Counter, defaultdict
from pathlib import Path

from abclib.study.rows import Row
from abclib.study.store import Store


def read_stores(folders: list[Path], notes: list[str]) -> list[Row]:
    """Runs with one label and different keys get the settings in which they differ added to it."""
    rows = list({(row["key"], row["run"]): row for folder in folders for row in Store(folder).read_all()}.values())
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
