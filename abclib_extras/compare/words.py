"""What the words in headings, titles and file names mean."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

from abclib import benchmarks

STATISTICS = {
    **dict.fromkeys(("mean", "avg", "ave", "average", "meanerror", "me"), "mean"),
    **dict.fromkeys(("std", "sd", "stdev", "stddev", "stderror", "standarddeviation"), "std"),
    **dict.fromkeys(("best", "min", "worst", "max", "median", "rank", "sem", "iqr", "variance"), "other"),
}
_ROLES = {
    "method": "(algorithm|algo|alg|method|optimi[sz]er|solver|variant|model|approach|classifier)s?(name|id)?",
    "function": "(test|bench|obj)?(benchmark|function|func|problem|dataset)s?(name|id|no|num|number)?|fid|fn|f|no"
    "|(obj)?fname",
    "dim": "dim(ension)?s?|ndim|d",
    "run": "(run|trial|repetition|repeat|replicate|rep|execution)s?(id|no|num|number|index|idx)?"
    "|(random|rng)?seed|inst(ance)?(id)?|iid",
    "percent": "milestone|percent",
    "evaluations": "nfev|n?fes|n?fe|(num|n|function|total)?eval(uation)?s(total|used)?",
    "iteration": "nit|iter(ation)?s?|generations?|gen|cycles?|epochs?",
    "budget": "budget|max(n?fes?|eval(uation)?s|nfev)",
    "optimum": "optimum|optimal(value)?|ideal|f(opt|star)|bias",
}
# Headings of results. Of two that fit, the one on the earlier line wins.
_RESULTS = (
    "(final|best|abs)?err(or)?s?(val|value)?",
    "(final|best)?(fitness|fit|value|val|objective|obj|cost|result|score|accuracy|acc|fx|y)(value)?"
    "|fun|best[fy]?|fbest|fmin",
    "(final|best)?(loss|regret|gap|igd|igdplus|gd|hv|hypervolume|rmse|mse|mae|auc|precision|recall|reward|makespan)"
    "|bestsofar|rawy",
)
_HIGHER_IS_BETTER = re.compile(r"(mean|avg|final|best|test)?(acc|accuracy|hv|hypervolume|auc|recall|reward|profit)")
# Words in the heading of something that was measured beside the result, and of something that was set before a run.
_OUTCOME_WORDS = (
    "time times runtime cputime walltime elapsed duration sec secs seconds cpu memory success successes sr converged "
    "feasible status message timestamp date hit rank pvalue solution position total wins diversity "
    "violation violations maxcv infeasible solved"
)
_SETTING_WORDS = (
    "budget limit size pop popsize population swarm np noise param params parameter config configuration setting "
    "strategy scenario shift shifted rotation rotated indicator metric measure lb ub lower upper bound bounds "
    "instances features classes samples"
)
_OUTCOMES, _SETTINGS = set(_OUTCOME_WORDS.split()), set(_SETTING_WORDS.split())
_FUNCTION = re.compile(r"(cec|bbob)?[\d_ ]*(f|fn|fun|func|function)[ _-]?\d+(?![a-z]).*", re.IGNORECASE)
_METHOD = re.compile(
    r"ABC|PSO|GWO|WOA|SHADE|CMA|JADE|(?i:(abc|pso|gwo|woa|shade|jade|cma|cmaes)(?![a-z])|^(jso|de|ga)$)"
)
_SERIES = {
    "run": re.compile(r"(?:run|trial|rep|seed|r)(\d+)"),
    "iteration": re.compile(r"(?:iter|iteration|it|gen|generation|epoch|cycle)(\d+)"),
    "evaluations": re.compile(r"(?:n?fes?|nfev|evals?|evaluations?)(\d+)"),
    "dim": re.compile(r"(?:d|dim)(\d+)|(\d+)d"),
}
_DIMENSION = re.compile(r"\b(?:d|dim|dimensions?) ?[=:]? ?(\d{1,4})\b|\b(\d{1,4})[- ]?(?:d\b|dim)", re.IGNORECASE)


def text(cell: Any) -> str:
    """A cell as a label. An apostrophe that keeps a spreadsheet from reading a formula is no part of it."""
    if isinstance(cell, str):
        return unicodedata.normalize("NFC", cell[1:] if re.match(r"'[-+=@\d]", cell) else cell)
    return str(cell) if isinstance(cell, int) else f"{cell:.15g}"


@lru_cache(maxsize=4096)
def word(cell: Any) -> str:
    """In lower case, without spaces or punctuation."""
    return re.sub(r"[\W_]+", "", text(cell).casefold())


_FUNCTION_NAMES = {word(name) for name in benchmarks.names()}


def function_label(label: str) -> str:
    """5, f05 and "Func 5" are all F5."""
    number = re.fullmatch(r"(?:f|fn|fun|func|function)?[ _-]?0*(\d+)(?:\.0)?", label, re.IGNORECASE)
    return f"F{number[1]}" if number else label


def is_function_name(label: str) -> bool:
    return word(label) in _FUNCTION_NAMES


def role_of(heading: Any) -> str | None:
    return next((role for role, pattern in _ROLES.items() if re.fullmatch(pattern, word(heading))), None)


def result_rank(heading: str) -> int | None:
    """0 for a heading of errors, more for other results, and None for anything else."""
    return next((rank for rank, pattern in enumerate(_RESULTS) if re.fullmatch(pattern, word(heading))), None)


def suggests_maximizing(heading: str) -> bool:
    return bool(_HIGHER_IS_BETTER.fullmatch(word(heading)))


def _words_in(heading: str) -> set[str]:
    return {word(heading), *(part.lower() for part in re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])", heading))}


def names_a_setting(heading: str) -> bool:
    words = _words_in(heading)
    is_a_cap = "max" in words and bool(words & {"time", "iter", "iterations", "gen", "generations", "cycles"})
    return is_a_cap or (bool(words & _SETTINGS) and not words & {"elapsed", "used", "final", "diversity"})


def names_an_outcome(heading: str) -> bool:
    return bool(_words_in(heading) & _OUTCOMES) and not names_a_setting(heading)


def names_a_violation(heading: str) -> bool:
    return bool(re.search("violat|feasib|maxcv", word(heading)))


def names_a_cost(heading: str) -> bool:
    return role_of(heading) in ("evaluations", "iteration") or bool(_words_in(heading) & {"time", "runtime", "seconds"})


def split_statistic(heading: str) -> tuple[str, str | None]:
    """The name and the statistic in a heading such as "ABC mean" or "Mean_Fitness"."""
    if word(heading) in STATISTICS:
        return "", STATISTICS[word(heading)]
    last = re.fullmatch(r"(?P<name>.*)[ _(.](?P<statistic>[A-Za-z]+)\)?", heading)
    first = re.fullmatch(r"(?P<statistic>[A-Za-z][a-z]+|[A-Z]+)(?:[ _.]+|(?<=[a-z])(?=[A-Z]))(?P<name>.+)", heading)
    for match in (last, first):
        if match and word(match["statistic"]) in STATISTICS:
            return match["name"].strip(), STATISTICS[word(match["statistic"])]
    return heading, None


def number_in_series(label: str, kind: str) -> int | None:
    """The 7 of "Iter7", if `kind` is "iteration"."""
    match = _SERIES[kind].fullmatch(word(label))
    return int(match[match.lastindex or 1]) if match else None


def kind_of(labels: Sequence[str]) -> str | None:
    """The role of the things that have these labels, if the labels show it."""

    def most(fits: Callable[[str], Any]) -> bool:
        return 2 * sum(bool(fits(label)) for label in labels) > len(labels)

    if most(lambda label: _FUNCTION.fullmatch(label) or is_function_name(label)):
        return "function"
    for kind, series in _SERIES.items():
        if 2 * sum(bool(series.fullmatch(word(label))) for label in labels) > len(labels):
            return kind
    return "method" if any(_METHOD.search(label) for label in labels) else None


def dimension_in(title: str) -> int | None:
    """The one dimension that a title such as "Results at D = 30" names."""
    found = {int(before or after) for before, after in _DIMENSION.findall(title.replace("_", " "))}
    return found.pop() if len(found) == 1 else None


def without_dimension(label: str) -> str:
    return _DIMENSION.sub("", label.replace("_", " ")).strip(" ,;:()-")


def is_statistic(cell: Any) -> bool:
    return isinstance(cell, str) and word(cell) in STATISTICS
