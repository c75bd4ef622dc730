"""Saves a run so that it resumes bit for bit.

The file holds the state at the end of some cycle, and a journal of the values that a Python objective has
returned since. Resuming replays the journal, so even half a cycle of costly evaluations is not paid twice.
`docs/minimize.md` describes the format.
"""

import hashlib
import io
import json
import os
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from abclib._files import write_atomically
from abclib._user_functions.fingerprint import fingerprint
from abclib.benchmarks.base import Benchmark
from abclib.compiler.struct import Struct
from abclib.engine.colony import Colony
from abclib.engine.partition import catch_up
from abclib.methods.base import Method
from abclib.optimize.batches import Deliver, Measure, Outcome
from abclib.optimize.problem import Problem, Stops

FORMAT, VERSION = "abclib checkpoint", 2
_INTERVAL = 1.0  # The least seconds between saves.
_INTERVAL_PER_SAVING_TIME = 20  # On a slow disk, saving takes no more than a twentieth of the time.
# Fields that a new run sets up by itself, or that repeat other fields.
_NOT_STATE = {
    "colony.check_at",
    "colony.pause_at",
    "colony.time_spent",
    "colony.worst",
    "colony.x",
    "colony.history.has_gauge",
    "colony.history.watch_at",
    "colony.history.watched",
    "colony.tree.waiting",
    "colony.work.random",
    "colony.work.skips_hopeless_moves",
    "colony.work.value_before_move",
}
# A part of a run's identity. The others know a function by its own code; this one also by all that it calls or reads.
_CODE_BEHIND = "code behind the objective or the constraints"

Arrays = dict[str, NDArray[Any]]


def _fields(struct: Struct, path: str) -> Iterator[tuple[str, Struct, str]]:
    """Every number and array below a struct, as (dotted path, owner, name)."""
    for name in struct._numba_type_.slots:
        value, inner = getattr(struct, name), f"{path}.{name}"
        leads_to_code = name in struct._links and inner != "colony.tree"
        if inner in _NOT_STATE or leads_to_code or value is None:
            continue
        if isinstance(value, Struct):
            yield from _fields(value, inner)
        else:
            yield inner, struct, name


def _digest(header: dict[str, Any], arrays: Arrays) -> str:
    digest = hashlib.sha256(json.dumps(header, sort_keys=True).encode())
    for name, array in sorted(arrays.items()):
        digest.update(f"{name} {array.dtype} {array.shape}".encode() + array.tobytes())
    return digest.hexdigest()


def _from_version_1(arrays: Arrays) -> None:
    """Its journal had no skipped points, and its probes no violation. Fields that it lacks keep their first values."""
    arrays["journal"] = np.pad(arrays["journal"], [(0, 0), (0, 1)])
    if len(arrays["probes"]):
        arrays["probes"] = np.pad(arrays["probes"], [(0, 0), (0, 1)], constant_values=np.nan)


def revision_to_resume(path: Path, method: Method) -> Method:
    """The method as it was when the file was saved, since a journal's values belong to that one's candidates."""
    try:
        with np.load(path, allow_pickle=False) as file:
            saved = json.loads(str(file["header"]))["identity"]["method"]
    except Exception:  # There is no file yet, or it is damaged, which `Checkpoint` will say.
        return method
    return next((old for old in method._earlier_revisions() if fingerprint(old, thorough=False) == saved), method)


class Checkpoint:
    def __init__(
        self,
        path: Path,
        problem: Problem,
        method: Method,
        stops: Stops,
        seed: list[int] | None,
        deferred: bool,
        **more: Any,
    ) -> None:
        """The arguments are the run's identity, which a file must share. `more` are further parts of it, unless None.

        `seed` is None if the user gave none. Any run that was saved without one then fits.
        """
        self.path = path
        parts = {
            "method": method,
            "bounds": problem.bounds,
            "args": problem.args,
            "x0": problem.x0,
            "integrality": problem.integers,
            "constraints": [constraint[:3] for constraint in problem.constraints],
            "direction (maximize)": problem.maximize,
            "budget or target": replace(stops, max_time=Stops.max_time),
            "seed (rng)": seed,
            "updating (workers, vectorized)": deferred,
            "objective": problem.func,
        }
        guards = [constraint.keep_feasible for constraint in problem.constraints]
        more |= {"init": problem.starts, "keep_feasible": guards if any(map(np.any, guards)) else None}
        parts |= {name: value for name, value in more.items() if value is not None}
        self.identity = {name: fingerprint(value, thorough=False) for name, value in parts.items()}
        self.identity[_CODE_BEHIND] = fingerprint(problem.func, problem.args, [c.function for c in problem.constraints])
        self.exact_objective = isinstance(problem.func, Benchmark)
        self.state: Arrays = {}
        self.journal: list[Outcome] = []
        self.delivered = 0  # Entries of the journal that this process has passed to the search.
        # The first and the latest point, each followed by its value and violation, to test an edited objective on.
        self.probes: list[NDArray[np.float64]] = []
        self.unverified = False  # Whether that test is needed. The best point is then tested too.
        self.wants_state = False  # Whether to save the state when this cycle ends.
        self.changed = False  # Since the last save.
        self.due_at = time.monotonic() + _INTERVAL

    @property
    def replaying(self) -> bool:
        return self.delivered < len(self.journal)

    def attach(self, colony: Colony, memory: Struct, journalled: bool) -> None:
        """Restore the saved run, or begin a new file."""
        self.colony = colony
        self.fields = [*_fields(colony, "colony"), *_fields(memory, "memory")]
        if not self.path.exists():
            self.path.parent.mkdir(parents=True, exist_ok=True)
            self._take_state()
            self.save()  # A path that cannot be written shows now, not after an hour.
            return
        self.state = self._read()
        journal = self.state.pop("journal")
        self.journal = journal.tolist() if journalled else []
        self.probes = list(self.state.pop("probes"))
        for path, owner, name in self.fields:
            current = getattr(owner, name)
            saved = self.state.setdefault(path, np.array(current))  # An older file lacks the newer fields.
            if saved.ndim == 0:
                setattr(owner, name, saved[()])
            elif saved.shape == current.shape:
                current[...] = saved
            else:  # The ISP tree has grown.
                setattr(owner, name, saved.copy())

    def _refusal(self, reason: str) -> ValueError:
        return ValueError(f"checkpoint {os.fspath(self.path)!r} {reason}. It is left as it is; use another path.")

    def _read(self) -> Arrays:
        content = self.path.read_bytes()
        try:
            with np.load(io.BytesIO(content), allow_pickle=False) as file:
                arrays = dict(file)
            header = json.loads(str(arrays.pop("header")))
            arrays.pop("allow_pickle", None)  # Version 1 saved this by mistake under NumPy 2.0 and 2.1.
            version, digest = header["version"], header.pop("sha256")
        except Exception:  # Damage surfaces as almost any error of zipfile, NumPy or json.
            raise self._refusal("is damaged, or is not a checkpoint") from None
        if header.get("format") == FORMAT and version not in (1, VERSION):
            raise self._refusal(f"has format version {version}, and this abclib reads up to {VERSION}")
        if digest != _digest(header, arrays):
            raise self._refusal("is damaged")
        saved = header["identity"]
        if version == 1:
            _from_version_1(arrays)
            saved |= {part: self.identity[part] for part in (_CODE_BEHIND, "keep_feasible") if part in self.identity}
        differing = [part for part in {**self.identity, **saved} if saved.get(part) != self.identity.get(part)]
        has_probes = len(arrays["probes"]) > 0
        may_differ = {_CODE_BEHIND, "objective"} if has_probes and not self.exact_objective else {_CODE_BEHIND}
        if refused := [part for part in differing if part not in may_differ]:
            raise self._refusal(f"is from a different problem: it has another {' and '.join(refused)}")
        self.unverified = bool(differing) and has_probes
        return arrays

    def _verify(self, measure: Measure, known: list[NDArray[np.float64]]) -> None:
        """The objective's code or data has changed. That is harmless if it still gives the same values."""
        probes, outcomes = np.array(known), list[Outcome]()
        points, old_values, old_violations = probes[:, :-2].copy(), probes[:, -2], probes[:, -1]
        measure(points, outcomes.append)
        values, violations = np.array(outcomes)[:, :2].T
        same_values = np.array_equal(values, old_values, equal_nan=True)
        same_violations = np.all((violations == old_violations) | np.isnan(old_violations))  # Version 1 has none.
        if not (same_values and same_violations):
            raise self._refusal("is from a different problem: it has another objective")

    def journalled(self, measure: Measure) -> Measure:
        """Like `measure`, but it answers from the journal as far as that goes, and notes every new outcome."""
        colony = self.colony
        ranks = {k: (own[1], colony.sign * own[0]) for k, own in enumerate(self.journal) if np.isfinite(own[0])}
        ranks = {-1: (colony.best_violation, colony.best_f)} | ranks
        best = min(ranks, key=ranks.__getitem__)  # The place in the journal, or -1 for the state's best point.
        if self.unverified:
            in_state = np.append(colony.best_x, [colony.sign * colony.best_f, colony.best_violation])
            self._verify(measure, self.probes + [in_state] * (best < 0 and bool(np.isfinite(colony.best_f))))

        def with_journal(points: NDArray[np.float64], deliver: Deliver) -> None:
            known = self.journal[self.delivered : self.delivered + len(points)]
            if self.unverified and 0 <= (row := best - self.delivered) < len(known):  # Only now is its point known.
                self._verify(measure, [np.append(points[row], known[row][:2])])
            self.delivered += len(points)
            waiting = iter(points[len(known) :])

            def note(outcome: Outcome) -> None:
                self.probes[1:] = [np.append(next(waiting), outcome[:2])]
                self.journal.append(outcome)
                self.changed = True
                deliver(outcome)
                if self.is_due():
                    self.save()

            for outcome in known:
                deliver(outcome)
            if len(known) < len(points):
                measure(points[len(known) :], note)

        return with_journal

    def is_due(self) -> bool:
        """Whether it is time to save; if so, the next cycle's end gives a fresh state."""
        due = time.monotonic() >= self.due_at
        self.wants_state |= due
        return due

    def at_cycle_end(self) -> None:
        if self.wants_state and not self.replaying:
            self._take_state()
            self.save()

    def _take_state(self) -> None:
        if self.colony.partitioned:
            catch_up(self.colony)
        state = {path: np.array(getattr(owner, name)) for path, owner, name in self.fields}
        self.state, self.journal, self.delivered = state, [], 0  # In one line, so that Ctrl-C cannot split them.
        self.wants_state, self.changed = False, True

    def save(self) -> None:
        if not self.changed:
            return
        began = time.monotonic()
        journal = np.array(self.journal or np.zeros((0, 3)), np.float64)
        arrays: dict[str, Any] = {**self.state, "journal": journal, "probes": np.array(self.probes)}
        header: dict[str, Any] = {"format": FORMAT, "version": VERSION, "identity": self.identity}
        header["sha256"] = _digest(header, arrays)
        buffer = io.BytesIO()
        np.savez(buffer, header=np.array(json.dumps(header)), **arrays)
        write_atomically(self.path, buffer.getvalue())
        self.changed = False
        self.due_at = time.monotonic() + max(_INTERVAL, _INTERVAL_PER_SAVING_TIME * (time.monotonic() - began))
