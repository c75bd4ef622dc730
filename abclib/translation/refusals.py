"""Says why a class cannot be compiled: the user's line, the cause, and what to write there."""

import re
import traceback

from abclib.plain._tracebacks import line_of, show_briefly

FILE = "<abclib.compiled>"  # Of the rewritten functions. Its line numbers count the places in the user's code.
Place = tuple[str, int]  # A file and a line.
_NOISE = re.compile(r"\x1b\[[0-9;]*m|Failed in nopython mode pipeline.*\n|<iv=[^>]*>|(?<=\w)_\d+_\b|own_")
_ONE_KIND = "Keep a variable, a list or a result to one kind of value, such as numbers or points"
_HINTS = {
    r"\. (Begin it|Use a list|Write int)": "",
    "imprecise type|Cannot infer the type": "Give this list a first item, or make it by a comprehension",
    "Cannot unify|unify return type|Cannot cast|would hold": _ONE_KIND,
    r"etitem\((readonly )?array\([^)]*\), list": "Index an array with np.array(indices), not with a list",
    r"no (eq|ne)\(.*list.*array|no (eq|ne)\(.*array.*list": "To compare all of self.f or self.trials, write list(...)",
    r"setitem\(readonly": "An array outside the class must stay as it is. Copy it to an attribute in initialise",
    r"getitem\(.*, float64\)|rshift": "An index or a count must be a whole number throughout. Use int(...)",
    "": "Write it with loops over numbers and arrays, or with functions of NumPy that Numba supports",
}


class Refusal(TypeError):
    """The class cannot be compiled so that it makes the run that it makes in Python."""

    def __init__(self, message: str) -> None:
        super().__init__(message)
        show_briefly(self)
        self.__suppress_context__ = True


def refusal(file: str, line: int, reason: str) -> Refusal:
    return Refusal(f"abclib.compiled cannot take this line.\n{line_of(file, line)}\n{reason}.")


def _lines_in(error: Exception, text: str) -> list[int]:
    """The lines of FILE that the error is about, innermost first. If its text has none, Numba's own frames do."""
    named = re.findall(rf'{re.escape(FILE)}(?:", line | \()(\d+)', text)
    frames = [frame for frame, _ in traceback.walk_tb(error.__traceback__)]
    at_hand = [getattr(frame.f_locals.get(name), "loc", None) for frame in frames for name in ("inst", "constraint")]
    return [*map(int, named), *(own.line for own in reversed(at_hand) if getattr(own, "filename", None) == FILE)]


def explained(error: Exception, places: list[Place | None], complaints: list[str]) -> Refusal:
    """Numba's long message, cut down. `places` are None within abclib, and `complaints` are known causes."""
    text = _NOISE.sub("", str(error)).strip()
    cause = " ".join(re.split(r"\n\s*(?:There are \d+ candidate|File |During: )", text)[0].split())
    cause = re.sub(r"No implementation of function .* found for signature: >>>", "Numba has no", cause)
    cause = re.sub(r"Untyped global name '(\w+)'.*", r"Numba cannot compile \1", cause)
    cause = next(iter(complaints), cause or "Numba cannot compile it")[:300].rstrip(".")
    hint = next(hint for sign, hint in _HINTS.items() if re.search(sign, cause))
    named = [places[number - 1] for number in _lines_in(error, text) if 0 < number <= len(places)]
    place = next(filter(None, named + places), None)
    reason = f"{cause}. {hint}" if hint else cause
    return refusal(*place, reason) if place else Refusal(f"abclib.compiled cannot take this class. {reason}.")
