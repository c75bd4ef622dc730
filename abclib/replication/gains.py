"""Do our runs show the gains over basic ABC that a paper prints? Unlike a count of means, a stand-in scores 0 here."""

from collections.abc import Mapping

import pandas as pd

from abclib.replication.published import printed_range
from abclib.report.prepare import PROBLEM, Prepared
from abclib.report.ranks import ALPHA
from abclib.report.statistics import as_one_family, unadjusted_tests

Place = tuple[str, int]  # A function's label, and its dimension.
_VERDICTS = {"+": "confirmed", "−": "reversed", "=": "not significant"}


def printed_gains(own: Mapping[Place, str], baseline: Mapping[Place, str]) -> list[Place]:
    """Where the first printed text is lower than the second, however the two were rounded."""

    def is_lower(text: str, than: str) -> bool:
        (low, high), (their_low, _) = printed_range(text), printed_range(than)
        return high <= their_low and low < their_low  # The latter tells two exact zeros from a gain.

    return [place for place, text in own.items() if place in baseline and is_lower(text, baseline[place])]


def verdicts(gains: list[Place], runs: Prepared, method: str, baseline: str, by_dim: bool) -> tuple[list[str], str]:
    """A verdict for each gain, and a sentence on the tests that had too few runs, if any had."""

    def row(place: Place) -> object:
        return place if by_dim else place[0]

    tests = unadjusted_tests(runs, method, [baseline])
    rows = pd.Series(map(row, tests[PROBLEM].itertuples(index=False, name=None)), dtype=object)
    is_a_gain = rows.isin(list(map(row, gains)))
    tests, caveat = as_one_family(tests[is_a_gain], ALPHA)
    decided = dict(zip(rows[is_a_gain], tests.outcome.map(_VERDICTS), strict=True))
    return [decided.get(row(place), "not run") for place in gains], caveat
