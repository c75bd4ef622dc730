"""Do our runs show the gains over basic ABC that a paper prints? Unlike a count of means, basic ABC scores 0 here."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

import pandas as pd

from abclib.report.measures import are_the_same_runs
from abclib.report.p_values import holm
from abclib.report.prepare import PROBLEM, Prepared
from abclib.report.printed_tables.numbers import printed_range
from abclib.report.ranks import ALPHA
from abclib.report.statistics import as_one_family, unadjusted_tests
from abclib.study.results import rows_of

NOT_RUN = "not run"
_WHERE = {"written": "as written", "recovered": "with the recovered settings", "fair": "in the fair test"}
_SAME_RUNS = "The two methods make the very same runs"
_VERDICTS = {"+": "confirmed", "−": "reversed", "=": "not significant"}


class Tested(NamedTuple):
    verdicts: pd.Series
    caveat: str = ""  # A sentence on the tests that had too few runs, or on runs that were the same.
    is_hopeless: bool = False  # Whether there were too few runs for any of the tests.


def _is_lower(text: str, than: str) -> bool:
    (low, high), (their_low, _) = printed_range(text), printed_range(than)
    return high <= their_low and low < their_low  # The latter tells two exact zeros from a gain.


def printed_gains(cells: pd.DataFrame, method: str, baseline: str, higher_is_better: bool) -> pd.DataFrame:
    """The judged cells of `method` that are printed as better than those of `baseline`, however both were rounded.

    They gain the columns `baseline`, which is our label for it, and `both_were_run`. Their index is their `place`.
    """
    theirs = cells[cells.printed_method == baseline][[*PROBLEM, "method", "printed", "was_run"]]
    theirs = theirs.rename(columns={"method": "baseline", "printed": "to_beat", "was_run": "baseline_was_run"})
    pairs = cells[cells.printed_method == method].merge(theirs, on=PROBLEM).set_index("place")
    lower, higher = (pairs.to_beat, pairs.printed) if higher_is_better else (pairs.printed, pairs.to_beat)
    is_a_gain = pd.Series(list(map(_is_lower, lower, higher)), pairs.index, bool)
    return pairs[is_a_gain].assign(both_were_run=lambda own: own.was_run & own.baseline_was_run)


def tested(gains: pd.DataFrame, runs: Prepared, higher_is_better: bool) -> Tested:
    """A verdict for each gain, with Holm's correction over all that were run."""
    verdicts, made = pd.Series(NOT_RUN, gains.index, object), gains[gains.both_were_run]
    if made.empty:
        return Tested(verdicts)
    method, baseline = made.method.iloc[0], made.baseline.iloc[0]
    tests = made[PROBLEM].reset_index().merge(unadjusted_tests(runs, method, [baseline]), on=PROBLEM)
    is_hopeless = bool((holm(tests.least_p) >= ALPHA).all())
    tests, caveat = as_one_family(tests, ALPHA)
    outcomes = tests.outcome if higher_is_better == (runs.sign < 0) else tests.outcome.replace({"+": "−", "−": "+"})
    verdicts.loc[tests.place] = outcomes.map(_VERDICTS).to_numpy()
    if are_the_same_runs(*(rows_of(runs.results.select(method=label)) for label in (method, baseline))):
        return Tested(verdicts, _SAME_RUNS)
    return Tested(verdicts, caveat, is_hopeless)


def tally_of_gains(verdicts: pd.Series) -> dict[str, int]:
    tally = {verdict: int((verdicts == verdict).sum()) for verdict in ("confirmed", "reversed", NOT_RUN)}
    return {verdict: count for verdict, count in tally.items() if count or verdict != NOT_RUN}


def _joined(clauses: list[str]) -> str:
    return " and ".join(clauses) if len(clauses) < 3 else f"{', '.join(clauses[:-1])}, and {clauses[-1]}"


def caveats_in_words(caveats: Mapping[str, str]) -> str:
    """From the caveat under each of the settings."""
    same = [_WHERE[settings] for settings, caveat in caveats.items() if caveat == _SAME_RUNS]
    too_few = max((caveat for caveat in caveats.values() if caveat != _SAME_RUNS), default="")
    return f"{_SAME_RUNS} {_joined(same)}. {too_few}".strip() if same else too_few


def gains_in_words(verdicts: Mapping[str, pd.Series], hopeless: Collection[str]) -> str:
    """From the verdicts under each of the settings. The `hopeless` settings had too few runs for any test."""
    clauses, sentences = [], []
    if hopeless:
        where = _joined([_WHERE[settings] for settings in hopeless])
        sentences.append(f"With so few runs we cannot tell whether they hold {where}.")
    for settings, own in verdicts.items():
        tally = tally_of_gains(own)
        if len(own) and tally.get(NOT_RUN) == len(own):
            sentences.append(f"None was run {_WHERE[settings]}.")
        elif settings not in hopeless:
            unrun = f"; {tally[NOT_RUN]} not run" if NOT_RUN in tally else ""
            clauses.append(f"{tally['confirmed']} (and reverse {tally['reversed']}{unrun}) {_WHERE[settings]}")
    return " ".join([f"We confirm {_joined(clauses)}.", *sentences] if clauses else sentences)
