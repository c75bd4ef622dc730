"""Decides whether an output is a paper's protocol, and if not, names what departs from it.

The protocol is on file: a notebook's default parameters, a digest of each study that it runs with them, and which of
those each output uses. So an edit is noticed by what it does to a study, whether or not its runs are stored.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import suppress
from itertools import combinations
from typing import Any, NamedTuple

import pandas as pd

from abclib import _checks, _notebooks
from abclib._user_functions.run_keys import run_key
from abclib.replication import on_file
from abclib.replication.outputs import COMMON
from abclib.report.prepare import counted, some
from abclib.study.completion import Plan

SETTINGS = ("recovered", "written")


def own_defaults(notebook: str) -> dict[str, Any]:
    """The parameters of one of our notebooks that make up its protocol."""
    return {key: value for key, value in _notebooks.defaults(notebook).items() if key not in COMMON}


def whole_counts(defaults: Mapping[str, Any], parameters: Mapping[str, Any]) -> dict[str, int]:
    """Check a notebook's parameters, and return those that are counts."""
    if "settings" in defaults and "settings" in parameters:
        _checks.choice("settings", parameters["settings"], SETTINGS)
    counts = (key for key, default in defaults.items() if type(default) is int and key in parameters)
    return {key: _checks.whole(key, parameters[key], least=0 if key == "seed" else 1) for key in counts}


def _is_default(value: Any, default: Any) -> bool:
    return isinstance(value, int | float | str | None) and value == default


def changed_parameters(defaults: Mapping[str, Any], parameters: Mapping[str, Any]) -> list[str]:
    """Those that are not at their defaults. `settings` does not count, since it only chooses what is shown."""
    now = {key: parameters.get(key, ...) for key in defaults} | whole_counts(defaults, parameters)
    return [key for key, default in defaults.items() if key != "settings" and not _is_default(now[key], default)]


def _short_digest(thing: Any) -> str:
    return run_key(thing, getattr(thing, "name", ""))[:8]


def _size(plan: Plan) -> str:
    budgets = []
    for noun, limits in (
        ("evaluations", {cell.stops.max_evals for cell in plan.cells}),
        ("cycles", {cell.stops.max_cycles for cell in plan.cells}),
    ):
        if given := limits - {_checks.UNLIMITED}:
            budgets.append(f"{' to '.join(f'{limit:,}' for limit in sorted({min(given), max(given)}))} {noun}")
    return f"{counted(plan.runs, 'run')} of {' or '.join(budgets)}"


def _by_label(forms: Iterable[tuple[str, str]]) -> dict[str, str]:
    found: dict[str, str] = {}
    for label, form in dict.fromkeys(forms):
        found[label] = f"{found.get(label, '')} {form}".lstrip()
    return found


def outline(plan: Plan) -> dict[str, Any]:
    """A study in brief: a digest of the whole, and those of each method's and each function's forms."""
    things = {id(thing): thing for cell in plan.cells for thing in (cell.method, cell.benchmark)}  # Cells share them.
    digests = {key: _short_digest(thing) for key, thing in things.items()}

    def digest(thing: Any) -> str:
        return digests[id(thing)]

    cells = [
        (c.method_label, digest(c.method), c.benchmark_label, digest(c.benchmark), repr(c.stops), c.study_seed)
        for c in plan.cells
    ]
    return {
        "digest": run_key(repr((plan.runs, sorted(cells))))[:8],
        "methods": _by_label((cell.method_label, digest(cell.method)) for cell in plan.cells),
        "functions": _by_label((cell.benchmark_label, digest(cell.benchmark)) for cell in plan.cells),
        "dims": _by_label((cell.benchmark_label, str(cell.benchmark.dim)) for cell in plan.cells),
    }


class _Noted(NamedTuple):
    """A study, as it was when it was last run."""

    outline: dict[str, Any]
    changes: dict[str, str]  # The parameters that were not at their defaults, each in words.
    edits: list[str]  # What else departs from the study on file.
    size: str  # Its runs and its budget, in words.
    caveats: list[str]  # Sentences that every output from it must have.


class Protocol:
    """A notebook's protocol as it is on file, and the studies that it has run so far."""

    def __init__(self, name: str, parameters: Mapping[str, Any]) -> None:
        """With nothing on file, as for a reader's own paper, nothing departs from it."""
        self.name, self.parameters, self.on_file = name, parameters, on_file.shipped(name)
        self.defaults: Mapping[str, Any] = self.on_file.get("parameters", {})
        self.studies: dict[str, _Noted] = {}
        self._sizes = defaultdict[str, list[str]](list)  # Two studies may have been given one name.

    def _changes(self) -> dict[str, str]:
        changed = changed_parameters(self.defaults, self.parameters)
        return {key: f"{key} = {self.parameters.get(key)} instead of {self.defaults[key]}" for key in changed}

    def note(self, name: str, plan: Plan, caveats: list[str]) -> None:
        ours, theirs, changes = outline(plan), self.on_file.get("studies", {}).get(name), self._changes()
        if not self.on_file or (theirs and theirs["digest"] == ours["digest"]):
            changes, edits = {}, []
        elif theirs is None:
            edits = [f'the study "{name}" is added']
        else:
            edits = self._edits(plan, ours, theirs)
            used = (key for own in self.on_file["uses"].values() if name in own["studies"] for key in own["parameters"])
            if not edits and changes.keys().isdisjoint(used):  # No parameter explains it.
                edits = [f'the study "{name}" has another budget, seed or number of runs']
        self._sizes[name].append(_size(plan))
        self.studies[name] = _Noted(ours, changes, edits, " or ".join(dict.fromkeys(self._sizes[name])), caveats)

    def _with_defaults(self, method: Any) -> Iterator[Any]:
        """The method as it would be if the options that follow a changed parameter were set back."""
        defaults = {repr(self.parameters.get(key)): self.defaults[key] for key in self._changes()}
        options = {name: repr(value) for name, value in method._options().items()}
        following = [(name, defaults[value]) for name, value in options.items() if value in defaults]
        for count in range(1, min(len(following), 3) + 1):  # An option may have such a value by chance.
            for some_options in combinations(following, count):
                with suppress(ValueError, TypeError):
                    yield method._with(dict(some_options))

    def _edits(self, plan: Plan, ours: dict[str, Any], theirs: dict[str, Any]) -> list[str]:
        """The methods and functions that are not those on file, unless a changed parameter accounts for it."""
        # The common parameters cannot choose or resize functions, as a notebook's own may.
        may_choose = bool(self._changes().keys() - {"runs", "seed"})
        resized = {f for f, dims in ours["dims"].items() if may_choose and theirs["dims"].get(f, dims) != dims}
        differing = defaultdict[tuple[str, str], list[str]](list)
        for (label, _), method in {(cell.method_label, id(cell.method)): cell.method for cell in plan.cells}.items():
            known = theirs["methods"].get(label, "").split()
            if known and not any(_short_digest(own) in known for own in (method, *self._with_defaults(method))):
                may_follow = bool(resized) or (may_choose and len(known) > 1)  # A method may be made for its function.
                differing["methods", "changed with it" if may_follow else "edited"].append(label)
        for label, forms in ours["functions"].items():
            if label not in resized and not set(forms.split()) <= set(theirs["functions"].get(label, forms).split()):
                differing["functions", "changed with it" if may_choose else "edited"].append(label)
        for kind in ("methods", "functions"):
            differing[kind, "added"] += [label for label in ours[kind] if label not in theirs[kind]]
            if kind == "methods" or not may_choose:
                differing[kind, "left out"] += [label for label in theirs[kind] if label not in ours[kind]]
        return [f"{some(labels)} {how}" for (_, how), labels in differing.items() if labels]

    def _behind(self, output: str | None) -> tuple[Collection[str], dict[str, _Noted]]:
        """The parameters and studies on which an output rests. Where that is not on file, it may rest on any."""
        uses = self.on_file.get("uses", {}).get(output)
        if uses is None:
            return self.defaults, self.studies
        unused = self.on_file["studies"].keys() - set(uses["studies"])
        return uses["parameters"], {name: study for name, study in self.studies.items() if name not in unused}

    def departures(self, output: str | None = None) -> list[str]:
        """Of one output, or of all. Setting a parameter back does not undo the studies that were run without it."""
        parameters, studies = self._behind(output)
        changes = [self._changes(), *(study.changes for study in studies.values())]
        texts = [text for own in changes for key, text in own.items() if key in parameters]
        return list(dict.fromkeys(texts + [edit for study in studies.values() for edit in study.edits]))

    def remarks(self, output: str) -> list[str]:
        """What an output's caption must say: how it departs from the protocol, or without one, what it rests on."""
        studies, sentences = self._behind(output)[1], []
        if departures := self.departures(output):
            sentences.append(f"Reduced or altered run: {'; '.join(departures)}.")
        elif studies and not self.on_file and not self._is_ours_as_shipped():
            by_size = pd.Series([f'"{name}"' for name in studies], [own.size for own in studies.values()])
            sizes = (f"{size} in {some(names)}" for size, names in by_size.groupby(level=0, sort=False))
            sentences.append(f"From {'; '.join(sizes)}.")
        return list(dict.fromkeys(sentences + [caveat for study in studies.values() for caveat in study.caveats]))

    def _is_ours_as_shipped(self) -> bool:
        """Our own notebooks state their protocol in their text."""
        if self.name not in _notebooks.names():
            return False
        return all(_is_default(self.parameters.get(k), default) for k, default in own_defaults(self.name).items())

    def unrun(self) -> list[str]:
        unrun = [name for name in self.on_file.get("studies", {}) if name not in self.studies]
        return [f'the study "{name}" was not run' for name in unrun]
