"""Two-sided p-values of rank tests, and their adjustments for many tests.

SciPy has no quick exact test for data with ties, and its approximation can turn 0.0625 into 0.04. So the
arrangements are counted here. Ranks are doubled, which makes the shared ranks of ties whole numbers.
"""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import stats

from abclib._notebook_output import warn

Floats = NDArray[np.float64]
# Beyond these sizes counting is slow, and the normal approximation is good.
MOST_EXACT_RUNS, MOST_EXACT_PROBLEMS = 120, 300
_MOST_STEPS = 2e8


class PowerlessTest(UserWarning):
    """There are so few runs or problems that no data could have given a significant result."""


def _doubled_ranks(values: Floats) -> NDArray[np.int64]:
    return np.rint(2 * stats.rankdata(values)).astype(np.int64)


def signed_rank_p(differences: Floats) -> float:
    """Wilcoxon's test. No difference may be zero."""
    if len(differences) > MOST_EXACT_PROBLEMS:
        return float(stats.wilcoxon(np.sign(differences) * stats.rankdata(np.abs(differences))).pvalue)
    ranks = _doubled_ranks(np.abs(differences))
    observed = int(min(ranks[differences > 0].sum(), ranks[differences < 0].sum()))
    ways = np.zeros(observed + 1)  # To reach each sum with the ranks so far.
    ways[0] = 1
    for rank in ranks[ranks <= observed]:
        ways[rank:] += ways[:-rank].copy()
    return min(2 * float(ways.sum()) / 2.0 ** len(ranks), 1.0)


def rank_sum_test(first: Floats, second: Floats) -> tuple[float, float]:
    """Mann and Whitney's test: the share of pairs in which `first` is higher, ties counting half, and p."""
    m, n = len(first), len(second)
    ranks = _doubled_ranks(np.concatenate([first, second]))
    share = float(ranks[:m].sum() - m * (m + 1)) / (2 * m * n)
    if np.ptp(ranks) == 0:
        return share, 1.0
    if m + n > MOST_EXACT_RUNS:
        return share, _p_of_many_runs(ranks, *((m, ranks[:m].sum()) if m <= n else (n, ranks[m:].sum())))
    # Only sums up to the observed one are counted, so the sample with the lower ranks is the quicker to follow.
    lower = ranks[:m] if share <= 0.5 else ranks[m:]
    size, observed = len(lower), int(lower.sum())
    ways = np.zeros((size + 1, observed + 1))  # To choose so many of the ranks so far, with each sum.
    ways[0, 0] = 1
    for seen, rank in enumerate(np.sort(ranks[ranks <= observed])):
        fewest, most = max(size - (m + n - seen), 0), min(seen + 1, size)
        ways[fewest + 1 : most + 1, rank:] += ways[fewest:most, :-rank].copy()
    chances = ways[size] / float(math.comb(m + n, size))
    at_most, at_least = chances.sum(), 1 - chances[:-1].sum()
    return share, float(min(2 * at_most, 2 * at_least, 1.0))


def _p_of_many_runs(ranks: NDArray[np.int64], size: int, observed: int) -> float:
    """For a sample of this size and this sum of ranks. Where most runs tie, the normal approximation is far too low.

    But then only the few other runs need counting, since any of the tied ones adds the same.
    """
    distinct, counts = np.unique(ranks, return_counts=True)
    common, tied, total = distinct[counts.argmax()], counts.max(), len(ranks)
    others = np.sort(ranks[ranks != common])
    most = min(size, len(others))
    highest_sum = int(others[-most:].sum())
    if (tied == 1 and size > 20) or len(others) * most * highest_sum > _MOST_STEPS:
        # The correction for continuity is half of the smallest step that the sum can take.
        gap = abs(observed - size * ranks.mean()) - np.diff(distinct).min() / 2
        return min(2 * float(stats.norm.sf(gap / math.sqrt(size * (total - size) / (total - 1) * ranks.var()))), 1.0)
    ways = np.zeros((most + 1, highest_sum + 1))  # To choose so many of the others, with each sum.
    ways[0, 0] = 1
    for rank in others:
        ways[1:, rank:] += ways[:-1, :-rank].copy()
    taken = np.arange(most + 1)[:, None]
    chances = ways / ways.sum(axis=1, keepdims=True) * stats.hypergeom.pmf(taken, total, len(others), size)
    sums = np.arange(highest_sum + 1) + (size - taken) * common
    return float(min(2 * chances[sums <= observed].sum(), 2 * chances[sums >= observed].sum(), 1.0))


def least_rank_sum_p(m: int, n: int) -> float:
    """The p of two samples that do not overlap."""
    return min(2 / math.comb(m + n, m), 1.0) if m + n < 1000 else 0.0


def least_signed_rank_p(differing: int) -> float:
    """The p of a method that is better on every problem on which the two differ."""
    return min(2 * 0.5**differing, 1.0)


def holm(p_values: ArrayLike) -> Floats:
    """Holm's step-down adjustment."""
    p = np.asarray(p_values, np.float64)
    if p.ndim != 1 or not ((p >= 0) & (p <= 1)).all():
        raise ValueError(f"p_values must be a list of numbers from 0 to 1, not {p_values!r:.80}")
    order = np.argsort(p, kind="stable")
    adjusted = np.empty(len(p))
    adjusted[order] = np.maximum.accumulate(p[order] * np.arange(len(p), 0, -1)).clip(max=1.0)
    return adjusted


def adjustments(p: Floats) -> dict[str, Floats]:
    """As in García, Fernández, Luengo and Herrera (2010)."""
    order, count = np.argsort(p, kind="stable"), len(p)
    rising, back = p[order], np.argsort(order)
    hochberg = np.minimum.accumulate((rising * np.arange(count, 0, -1))[::-1])[::-1]
    with np.errstate(divide="ignore", invalid="ignore"):
        finner = np.maximum.accumulate(-np.expm1(np.log1p(-rising) * count / np.arange(1, count + 1)))
        li = np.nan_to_num(p / (p + (1 - rising[-1])), nan=1.0)
    bonferroni = np.minimum(p * count, 1.0)
    return {"bonferroni": bonferroni, "holm": holm(p), "hochberg": hochberg[back], "finner": finner[back], "li": li}


def powerless_sentence(least_p: ArrayLike, alpha: float, tests: str, too_few: str) -> str:
    """Says how many of a family of tests could not be significant, given the least adjusted p of each."""
    least = np.asarray(least_p, np.float64)
    hopeless = least[least >= alpha]
    if not len(hopeless):
        return ""
    which = f"{len(hopeless)} of the {len(least)} {tests}" if len(hopeless) < len(least) else f"the {tests}"
    return (
        f"There are too few {too_few} for {which} to reach significance at α = {alpha:g}: "
        f"p could not be below {hopeless.min():.3g}. That is no sign that the methods are alike."
    )


def warn_if_powerless(sentence: str) -> None:
    if sentence:
        warn(sentence, PowerlessTest, stacklevel=3)
