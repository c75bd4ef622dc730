"""Keeps runs with different settings from being pooled in one sample.

A column that varies within a sample stops the reading, unless it is an outcome of each run, such as the time that it
took. Its heading may say so, or labels of runs that recur in sample after sample. Even then it must not look like a
setting, which gives itself away by its heading, or by the same few values, the same number of times, in each sample.
"""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice, pairwise

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from abclib_extras.compare import words
from abclib_extras.compare.grid import FEW_LABELS, Grid
from abclib_extras.compare.reading import Remedy, Unclear, some

Codes = NDArray[np.int64]
_SAMPLES_LOOKED_AT = 200
_OF_A_METHOD = ("pop", "swarm", "np", "param", "config", "setting", "strategy")
_OF_A_MEASURE = ("indicator", "metric", "measure", "stat")


def codes_of(columns: Iterable[NDArray[np.generic]], length: int) -> Codes:
    """Number the different combinations of values in these columns, in the order of their first rows."""
    codes = np.zeros(length, np.int64)
    for column in columns:
        own, distinct = pd.factorize(column, use_na_sentinel=False, size_hint=FEW_LABELS)
        codes *= len(distinct)
        codes += own
        codes = pd.factorize(codes, size_hint=FEW_LABELS)[0]
    return codes


def are_unique(*columns: NDArray[np.generic]) -> bool:
    """Whether no two rows are alike in all these columns. Sorting takes less memory than numbering each row."""
    *others, last = columns
    own, distinct = pd.factorize(last, use_na_sentinel=False, size_hint=FEW_LABELS)
    rows = np.sort(codes_of(others, len(last)) * len(distinct) + own)
    return bool((rows[1:] != rows[:-1]).all())


def varies_within(groups: Codes, column: NDArray[np.generic]) -> bool:
    own = pd.factorize(column, use_na_sentinel=False, size_hint=FEW_LABELS)[0]
    one_of_each = np.zeros(groups.max() + 1, np.int64)
    one_of_each[groups] = own
    return bool((own != one_of_each[groups]).any())


def _varying_samples(samples: Codes, column: NDArray[np.object_]) -> Iterator[list[object]]:
    order = np.argsort(samples, kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(samples[order])) + 1):
        if len(set(values := column[rows].tolist())) > 1:
            yield values


def _counts_up(values: Sequence[object]) -> bool:
    labels = [words.text(value) for value in values]
    return any(labels == [str(first + k) for k in range(len(labels))] for first in (0, 1))


def _is_in_blocks(values: Sequence[object]) -> bool:
    return sum(a != b for a, b in pairwise(values)) == len(set(values)) - 1


def counts_runs(grid: Grid, c: int, samples: Codes) -> bool:
    """Whether a column goes 1, 2, 3, ... in each sample."""
    varying = list(islice(_varying_samples(samples, grid.cells[:, c]), _SAMPLES_LOOKED_AT))
    return bool(varying) and all(len(values) > 2 and _counts_up(values) for values in varying)


def is_outcome(heading: str) -> bool:
    is_result = words.result_rank(heading) is not None or words.split_statistic(heading or "?")[1] is not None
    return is_result or words.names_an_outcome(heading)


def is_setting(grid: Grid, c: int, samples: Codes, runs_are_named: bool) -> bool:
    """Whether the column marks a difference between rows that would otherwise be one sample.

    If other columns name each run, it takes more evidence, since the table's author took the rows for runs.
    """
    heading, column = grid.header[c], grid.cells[:, c]
    if is_outcome(heading) or not varies_within(samples, column):
        return False
    varying = list(islice(_varying_samples(samples, column), _SAMPLES_LOOKED_AT))
    counts = [Counter(values) for values in varying]
    fewest = min(min(count.values()) for count in counts)
    has_few_values = 2 * sum(map(len, counts)) <= sum(map(len, varying))
    if words.role_of(heading) == "budget":
        return True
    if words.names_a_setting(heading) and (has_few_values or not runs_are_named):
        return True

    usual = Counter(frozenset(count.items()) for count in counts).most_common(1)[0][1]
    is_alike_everywhere = len(counts) > 1 and usual >= 0.8 * len(counts)
    is_balanced = all(len(set(count.values())) == 1 for count in counts)
    is_in_blocks = all(map(_is_in_blocks, varying))
    is_text = not grid.numeric[c]
    looks_designed = fewest > 1 and (is_balanced or is_in_blocks)
    if looks_designed and (is_alike_everywhere or is_text):
        return True
    if fewest >= 5 and is_in_blocks:
        return True
    if runs_are_named or counts_runs(grid, c, samples):
        return False
    if is_text and has_few_values:
        return True
    return is_balanced and (is_alike_everywhere or fewest > 1)


def lacks_a_role(grid: Grid, c: int, samples: Codes, knows_function: bool, is_vouched_for: bool) -> bool:
    """Whether a column that is left over varies within a sample, and nothing says that it belongs to each run."""
    heading = grid.header[c]
    if is_outcome(heading) or not varies_within(samples, grid.cells[:, c]):
        return False
    return not (is_vouched_for or (knows_function and counts_runs(grid, c, samples)))


def is_measured(grid: Grid, c: int) -> bool:
    """Whether it has numbers of many digits, as no label or setting has."""
    digits = [len(re.sub(r"e.*|\D", "", number.lower()).strip("0")) for number in grid.distinct(c)]
    return grid.numeric[c] and sum(digits) > 3 * len(digits)


def possible_results(grid: Grid, columns: list[int]) -> list[int]:
    """Neither deviations, nor counters: whole numbers under a heading that is no result's, beside fractions."""
    columns = [c for c in columns if words.split_statistic(grid.header[c] or "?")[1] != "std"]
    columns = [c for c in columns if words.role_of(grid.header[c]) not in ("run", "iteration", "dim", "budget")]
    fractions = {c for c in columns if (np.nan_to_num(grid.values(c)[0]) % 1).any()}
    return [c for c in columns if c in fractions or not fractions or words.result_rank(grid.header[c]) is not None]


def _with_role(grid: Grid, keys: Mapping[str, list[int]], role: str, c: int) -> Remedy:
    names = [grid.name(k) for k in [*keys.get(role, ()), c]]
    case = "makes no difference" if role == "unused" else f"tells {role}s apart"
    return Remedy(f"If the column {grid.name(c)} {case}", {"roles": {role: names if len(names) > 1 else names[0]}})


def _choices(grid: Grid, c: int) -> Iterator[Remedy]:
    """Each chooses the rows with one label. There are none if a choice would lose half the functions, say."""
    name, column = grid.name(c), grid.labels(c)
    labelling = (k for k, own in enumerate(grid.header) if not grid.numeric[k] or words.role_of(own) == "function")
    for other in (grid.labels(k) for k in labelling if k != c and not is_outcome(grid.header[k])):
        kept = pd.Series(other.codes).groupby(column.codes).nunique().min()
        if 2 * kept <= len(other.categories) <= len(other) / 2 and varies_within(column.codes, other.codes):
            return
    for label in column.categories[:4]:
        value = int(label) if re.fullmatch("0|[1-9][0-9]*", label) else label
        direction = {"maximize": True} if words.suggests_maximizing(label) else {}
        yield Remedy(f"If you want the rows whose {name} is {label}", {"where": {name: value}, **direction})


def refusal_to_pool(grid: Grid, c: int, keys: Mapping[str, list[int]], axis: str | None, is_label: bool) -> Unclear:
    """`axis` is the role that the columns of results play, and that no other column can."""
    name, labels, heading = grid.name(c), grid.distinct(c), words.word(grid.header[c])
    cause = f"rows with different {name} ({some(labels)}) would be pooled as runs of one method on one function"
    function, method, unused = (_with_role(grid, keys, role, c) for role in ("function", "method", "unused"))
    if not is_label:
        return Unclear(f"the column {name} ({some(labels)}) varies, and has no role", [unused])
    choices = list(_choices(grid, c)) if 2 * len(labels) <= len(grid.cells) or not grid.numeric[c] else []
    if any(part in heading for part in _OF_A_MEASURE) or any(map(is_outcome, labels)):
        return Unclear(cause, sorted(choices, key=lambda own: words.names_an_outcome(own.case.rpartition(" is ")[2])))
    if words.role_of(heading) in ("budget", "evaluations"):
        return Unclear(cause, [*choices[:3], function])
    lacks_method = "method" not in keys and axis != "method" and not grid.numeric[c]
    is_of_method = lacks_method or any(part in heading for part in _OF_A_METHOD)
    first, second = (method, function) if is_of_method else (function, method)
    return Unclear(cause, [first, *choices[:1], second, unused])
