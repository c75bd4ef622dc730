"""What every reader takes and gives: the caller's arguments, the runs that it found, or the reason why it cannot."""

import codecs
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from abclib import _checks

ROLES = ("method", "function", "dim", "run", "evaluations", "iteration", "budget", "violation", "unused")
_AXES = ("runs", "functions", "methods", "checkpoints")
LAYOUTS = ("long", *(f"{rows} x {columns}" for rows in _AXES for columns in _AXES if rows != columns))
CELL = ["method", "function", "dim"]  # The runs that share these three are one sample.


class Remedy(NamedTuple):
    """Arguments to add to the call, and the case in which they are the right ones."""

    case: str
    arguments: dict[str, Any]


class Unclear(ValueError):
    """A file that cannot be read without guessing. `remedies` has the likeliest first."""

    def __init__(self, cause: str, remedies: Iterable[Remedy] = (), preview: str = "") -> None:
        super().__init__(cause)
        self.cause, self.remedies, self.preview = cause, list(remedies), preview


class Curve(NamedTuple):
    """The best value so far. Either count is NaN if the file does not give it."""

    nfev: NDArray[np.float64]
    nit: NDArray[np.float64]
    values: NDArray[np.float64]


@dataclass
class Part:
    """The runs that one table or log holds.

    `runs` has a row per run, with the columns of `CELL`, `value`, and `summarised` for a mean of runs. It may
    also have `name` (the run's label in its file), `std`, `nfev`, `nit`, `budget`, `optimum`, `suite`, `curve`,
    `maxcv` and `success`.
    """

    path: Path
    runs: pd.DataFrame
    selector: dict[str, Any] = field(default_factory=dict)  # The arguments that pick it out of its file.
    own_labels: frozenset[str] = frozenset()  # Those of `CELL` that come from the content, not from a name.
    can_be_joined: bool = False  # With other runs of the same sample, if their names differ.
    holds_deviations: bool = False
    maximize: bool | None = None  # If the format says so.
    holds_errors: bool = False  # Likewise.
    chosen_by: frozenset[str] = frozenset()  # The keys of `where` that are columns of its table.
    preview: str = ""


def _as_lists(name: str, given: Any) -> dict[str, list[Any]]:
    if given is None:
        return {}
    if not isinstance(given, Mapping):
        raise ValueError(f"{name} must be a dict, not {given!r}")
    several = list | tuple | set | range | np.ndarray
    lists = {str(key): list(value) if isinstance(value, several) else [value] for key, value in given.items()}
    for key, values in lists.items():
        if not values or not all(np.isscalar(value) for value in values):
            raise ValueError(f"{name}[{key!r}] must be a label or a list of labels, not {values!r}")
    return lists


class Reading:
    """The checked arguments of `read_results`, and what it has assumed or noticed so far."""

    def __init__(self, arguments: Mapping[str, Any]) -> None:
        def checked(name: str, check: Any, *limits: Any) -> Any:
            return None if arguments.get(name) is None else check(name, arguments[name], *limits)

        self.method: str | None = checked("method", _label)
        self.dim: int | None = checked("dim", _checks.whole)
        self.budget: int | None = checked("budget", _checks.whole)
        self.maximize: bool | None = checked("maximize", _checks.flag)
        self.values: str | None = checked("values", _checks.choice, ("errors", "raw"))
        self.optimum = arguments.get("optimum")
        self.layout: str | None = checked("layout", _layout)
        self.column: str | None = checked("column", _label)
        self.sheet: str | None = checked("sheet", _label)
        self.decimal: str | None = checked("decimal", _checks.choice, (".", ","))
        self.encoding: str | None = checked("encoding", _encoding)
        self.names: list[str] = checked("names", _patterns) or []
        self.roles = _as_lists("roles", arguments.get("roles"))
        self.where = _as_lists("where", arguments.get("where"))
        for role, columns in self.roles.items():
            if _checks.choice("role", role, ROLES) in ("dim", "evaluations", "iteration", "budget") and columns[1:]:
                raise ValueError(f"only one column can have the role {role!r}, not {columns}")
        if self.optimum is not None and self.values == "errors":
            raise ValueError("an optimum is subtracted from raw values, not from errors")
        self.notes: dict[str, list[str]] = {}  # Each with the files that it is about.
        self.used: set[str] = set()  # The arguments that some file had a use for.
        self.labels_seen: dict[str, list[str]] = {}  # What each column of `where` holds.

    @property
    def sign(self) -> float:
        """A value times this is lower where it is better."""
        return -1.0 if self.maximize else 1.0

    def note(self, path: Path, text: str) -> None:
        self.notes.setdefault(text, []).append(path.name)


def _label(name: str, value: Any) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int | np.integer) or not str(value).strip():
        raise ValueError(f"{name} must be a label, not {value!r}")
    return str(value)


def _layout(name: str, value: Any) -> str:
    return _checks.choice(name, str(value).replace("×", "x"), LAYOUTS)


def _encoding(name: str, value: Any) -> str:
    try:
        return codecs.lookup(value).name
    except (LookupError, TypeError):
        raise ValueError(f"unknown {name} {value!r}") from None


def _patterns(name: str, value: Any) -> list[str]:
    patterns = [value] if isinstance(value, str) else value
    if not isinstance(patterns, Sequence) or not patterns or not all(isinstance(p, str) and p for p in patterns):
        raise ValueError(f"{name} must be a pattern such as '{{method}}_{{dim}}_{{function}}.txt', not {value!r}")
    return list(patterns)


def some(items: Iterable[Any], most: int = 4) -> str:
    """The first few different items, and how many more there are."""
    names = list(dict.fromkeys(map(str, items)))
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")
