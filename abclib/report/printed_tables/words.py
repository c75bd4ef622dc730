"""The words by which the parts of a printed table are known. `docs/notebooks.md` lists them."""

import re

_STATISTICS = {
    "mean": "mean, average, avg, ave",
    "std": "sd, std, stdev, stddev, standard deviation",
    "min": "best, min, minimum",
    "max": "worst, max, maximum",
    "median": "median",
    "successes": "sr, sr (%), sr %, success rate, success rate (%)",
    "evaluations": "afe, nfe, fes",
    "error": "me, mean error",
}
_HEADINGS = {
    "benchmark": "benchmark, function, problem",
    "method": "method, algorithm",
    "statistic": "statistic",
    "dim": "d, dim, dimension",
    "printed": "printed, value",
    "note": "note",
}


def _letters(text: str) -> str:
    return re.sub(r"[\s._]", "", text.casefold())


def _meant(text: str, words: dict[str, str]) -> str:
    """Capitals, spaces and full stops do not count, nor does a plural."""
    forms = {_letters(text), _letters(text).removesuffix("s") if len(text) > 3 else ""}
    return next((meaning for meaning, known in words.items() if forms & set(_letters(known).split(","))), "")


def statistic_meant(text: str) -> str:
    """Empty for any other text, such as a method's name."""
    return _meant(text, _STATISTICS)


def heading_meant(text: str) -> str:
    return _meant(text, _HEADINGS)
