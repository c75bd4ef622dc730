"""Turns a reader's refusal into complete calls, each of which has been tried."""

import os
import shlex
import subprocess
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from abclib_extras.compare.reading import Remedy, Unclear

_MOST_STEPS, _MOST_PROPOSALS = 12, 4
_TIDY_TABLE = (
    "This table is always read, as a CSV file or a DataFrame, with a row for each run:",
    "    method,function,dim,run,error",
    "    ABC,sphere,30,1,2.5e-08",
)


class Refusal(ValueError):
    """Says why a source was not read, shows its first rows, and proposes calls that do read it."""

    def __init__(self, cause: str, preview: str = "", proposals: Iterable[Remedy] = (), source: str = "") -> None:
        self.cause, self.preview, self.proposals = cause, preview, list(proposals)
        super().__init__(self.told(lambda arguments: _python_call(source, arguments)))

    def told(self, call: Callable[[dict[str, Any]], str]) -> str:
        """The message, with each proposal's arguments written out by `call`."""
        lines = [f"{self.cause}."]
        if self.preview:
            lines += ["The first rows, as they were seen:", *(f"    {row}" for row in self.preview.splitlines())]
        for case, arguments in self.proposals:
            lines += [f"{case}:", f"    {call(arguments)}"]
        return "\n".join(lines if self.proposals else [*lines, *_TIDY_TABLE])


def _python_call(source: str, arguments: Mapping[str, Any]) -> str:
    return f"abclib.read_results({', '.join([source, *(f'{name}={value!r}' for name, value in arguments.items())])})"


def as_flags(arguments: Mapping[str, Any]) -> list[str]:
    """The arguments of `read_results`, as `abclib compare` takes them."""
    words = []
    for name, given in arguments.items():
        if given is True:
            words.append(f"--{name}")
            continue
        if isinstance(given, Mapping):
            values = [f"{key}={value}" for key, several in given.items() for value in _listed(several)]
        else:
            values = list(map(str, _listed(given)))
        for value in values:
            words += [f"--{name}={value}"] if value.startswith("-") else [f"--{name}", value]
    return words


def shell_line(words: list[str]) -> str:
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)


def _listed(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list | tuple) else [value]


def _merged(arguments: Mapping[str, Any], more: Mapping[str, Any]) -> dict[str, Any]:
    merged = dict(arguments)
    for name, value in more.items():
        merged[name] = {**merged.get(name, {}), **value} if isinstance(value, Mapping) else value
    return merged


def _completed(remedy: Remedy, arguments: dict[str, Any], attempt: Callable[[dict[str, Any]], Any]) -> Remedy | str:
    """Apply a remedy, and then the likeliest one for each further refusal. Returns the call, or what stopped it."""
    cases = [remedy.case]
    arguments = _merged(arguments, remedy.arguments)
    while True:
        case = ", and ".join(dict.fromkeys(cases))
        try:
            attempt(arguments)
        except ValueError as error:
            remedies = error.remedies if isinstance(error, Unclear) and len(cases) < _MOST_STEPS else []
            if not remedies or _merged(arguments, remedies[0].arguments) == arguments:
                return f". {case}, it is still refused: {error}"
            arguments = _merged(arguments, remedies[0].arguments)
            cases.append(remedies[0].case[0].lower() + remedies[0].case[1:])
        else:
            return Remedy(case, arguments)


def refusal(
    unclear: Unclear, source: str, arguments: dict[str, Any], attempt: Callable[[dict[str, Any]], Any]
) -> Refusal:
    """`attempt` reads the source with other arguments. `source` is how a call would name it."""
    proposals, obstacle = list[Remedy](), ""
    for remedy in (remedy for remedy in unclear.remedies if len(proposals) < _MOST_PROPOSALS):
        if isinstance(outcome := _completed(remedy, arguments, attempt), str):
            obstacle = obstacle or outcome
        elif all(outcome.arguments != other.arguments for other in proposals):
            proposals.append(outcome)
    return Refusal(unclear.cause + obstacle * (not proposals), unclear.preview, proposals, source)
