"""Decides whether an output is a paper's protocol, and if not, names what departs from it.

The protocol is on file: a notebook's default parameters, and a digest of each study that it runs with them. So an edit
is noticed by what it does to a study, whether or not the edited study's runs are stored.
"""

from collections.abc import Mapping, MutableMapping
from typing import Any

from abclib import _checks
from abclib._user_functions.run_keys import run_key
from abclib.report.prepare import some
from abclib.study.completion import Plan

SETTINGS = ("recovered", "written")


def changed_parameters(defaults: Mapping[str, Any], parameters: MutableMapping[str, Any]) -> list[str]:
    """Check a notebook's parameters, and name those that are not at their defaults. A count such as 5.0 becomes 5.

    `settings` is never among them, since it only chooses what is shown.
    """
    changed = []
    for key, default in defaults.items():
        if key not in parameters:
            changed.append(key)
        elif key == "settings":
            _checks.choice(key, parameters[key], SETTINGS)
        else:
            if type(default) is int:
                parameters[key] = _checks.whole(key, parameters[key], least=0 if key == "seed" else 1)
            if type(parameters[key]) not in (int, float, str, type(None)) or parameters[key] != default:
                changed.append(key)
    return changed


def _short_digest(*values: Any) -> str:
    return run_key(*values)[:8]


def outline(plan: Plan) -> dict[str, Any]:
    """A study in brief: a digest of the whole, and those of each method's and each function's forms."""
    methods: dict[str, dict[Any, None]] = {}
    functions: dict[str, dict[Any, None]] = {}
    digests: dict[int, str] = {}  # Many cells hold the same object.
    for cell in plan.cells:
        for forms, label, thing in (
            (methods, cell.method_label, cell.method),
            (functions, cell.benchmark_label, cell.benchmark),
        ):
            if id(thing) not in digests:
                digests[id(thing)] = _short_digest(thing, getattr(thing, "name", ""))
            forms.setdefault(label, {})[digests[id(thing)]] = None
    cells = [
        (
            c.method_label,
            digests[id(c.method)],
            c.benchmark_label,
            digests[id(c.benchmark)],
            repr(c.stops),
            c.study_seed,
        )
        for c in plan.cells
    ]
    return {
        "digest": _short_digest(repr((plan.runs, sorted(cells)))),
        "methods": {label: " ".join(forms) for label, forms in methods.items()},
        "functions": {label: " ".join(forms) for label, forms in functions.items()},
    }


class Protocol:
    """A notebook's protocol as it is on file, and the studies that it has run so far."""

    def __init__(self, on_file: Mapping[str, Any], parameters: MutableMapping[str, Any]) -> None:
        """With nothing `on_file`, as for a reader's own paper, nothing departs from it."""
        self._on_file, self._parameters = on_file, parameters
        self.defaults: Mapping[str, Any] = on_file.get("parameters", {})
        self.studies: dict[str, dict[str, Any]] = {}
        self.outputs: dict[str, int] = {}  # How many studies came before each.
        self._departures: dict[str, list[str]] = {}  # Of each study, when it was last run.

    def changed(self) -> list[str]:
        return changed_parameters(self.defaults, self._parameters)

    def _changes_in_words(self) -> list[str]:
        return [f"{key} = {self._parameters.get(key)} instead of {self.defaults[key]}" for key in self.changed()]

    def take_over(self, earlier: "Protocol") -> None:
        """The cell that makes this object has been run again, but the results of other cells are still about."""
        known = self._on_file.get("studies", {})
        self.studies = {name: study for name, study in earlier.studies.items() if name in known}
        self._departures = {name: earlier._departures[name] for name in self.studies}

    def note(self, name: str, plan: Plan) -> None:
        self.studies[name] = ours = outline(plan)
        theirs, changes = self._on_file.get("studies", {}).get(name), self._changes_in_words()
        if not self._on_file or (theirs and theirs["digest"] == ours["digest"]):
            self._departures[name] = []
            return
        if theirs is None:
            self._departures[name] = changes or [f'the study "{name}" is added']
            return
        edits = []
        for kind in ("methods", "functions"):
            now, then = ours[kind], theirs[kind]
            differences = {"added": [label for label in now if label not in then]}
            if not changes:  # A parameter can bring these about too, and then it says enough.
                differences["edited"] = [label for label in now if then.get(label, now[label]) != now[label]]
                differences["left out"] = [label for label in then if label not in now]
            edits += [f"{some(labels)} {how}" for how, labels in differences.items() if labels]
        self._departures[name] = changes + edits or [f'the study "{name}" has another budget, seed or number of runs']

    def departures(self, output: str | None = None) -> list[str]:
        """Of the parameters as they are now, and of the studies that come before this output in the notebook."""
        in_order = list(self._on_file.get("studies", {}))
        later = in_order[self._on_file.get("outputs", {}).get(output, len(in_order)) :]
        if output is not None:
            self.outputs.setdefault(output, len(self.studies))
        of_studies = [text for name, texts in self._departures.items() if name not in later for text in texts]
        return list(dict.fromkeys(self._changes_in_words() + of_studies))

    def unrun(self) -> list[str]:
        return [
            f'the study "{name}" was not run' for name in self._on_file.get("studies", {}) if name not in self.studies
        ]
