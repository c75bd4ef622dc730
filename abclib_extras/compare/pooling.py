"""Keeps runs with different settings from being pooled in one sample.

A column that varies within a sample is either an outcome, such as the time that a run took, or a setting, such as
its budget. A setting gives itself away by its heading, or by being laid out by design: the same few values, the
same number of times, in sample after sample.
"""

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


def is_setting(grid: Grid, c: int, samples: Codes, runs_are_named: bool) -> bool:
    """Whether the column marks a difference between rows that would otherwise be one sample.

    If other columns name each run, it takes more evidence, since the table's author took the rows for runs.
    """
    heading, column = grid.header[c], grid.cells[:, c]
    is_result = words.result_rank(heading) is not None or words.split_statistic(heading)[1] is not None
    if words.names_an_outcome(heading) or is_result or not varies_within(samples, column):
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


def _with_role(grid: Grid, keys: Mapping[str, list[int]], role: str, c: int) -> dict[str, object]:
    names = [grid.name(k) for k in [*keys.get(role, ()), c]]
    return {"roles": {role: names if len(names) > 1 else names[0]}}


def _choice_of(grid: Grid, c: int, label: str) -> Remedy:
    name = grid.name(c)
    is_plain_integer = label.isascii() and label.isdigit() and str(int(label)) == label
    value = int(label) if is_plain_integer else label
    direction = {"maximize": True} if words.suggests_maximizing(label) else {}
    return Remedy(f"If you want the rows whose {name} is {label}", {"where": {name: value}, **direction})


def _names_a_measure(label: str) -> bool:
    return words.result_rank(label) is not None or words.names_an_outcome(label) or words.is_statistic(label)


def refusal_to_pool(grid: Grid, c: int, keys: Mapping[str, list[int]], axis: str | None) -> Unclear:
    """`axis` is the role that the columns of results play, and that no other column can."""
    name, labels, heading = grid.name(c), grid.distinct(c), words.word(grid.header[c])
    choices = [_choice_of(grid, c, label) for label in labels[:4]]
    as_role = {
        role: Remedy(f"If {name} tells {role}s apart", _with_role(grid, keys, role, c))
        for role in ("function", "method")
    }
    holds_measures = any(part in heading for part in _OF_A_MEASURE) or any(map(_names_a_measure, labels))
    lacks_method = "method" not in keys and axis != "method" and not grid.numeric[c]
    if holds_measures:
        remedies = sorted(choices, key=lambda choice: words.names_an_outcome(choice.case.rpartition(" is ")[2]))
    else:
        is_of_method = lacks_method or any(part in heading for part in _OF_A_METHOD)
        first, second = ("method", "function") if is_of_method else ("function", "method")
        unused = Remedy(f"If {name} makes no difference", _with_role(grid, keys, "unused", c))
        remedies = [as_role[first], choices[0], as_role[second], unused]
        if words.role_of(heading) in ("budget", "evaluations"):
            remedies = [*choices[:3], as_role["function"]]
    cause = f"rows with different {name} ({some(labels)}) would be pooled as runs of one method on one function"
    return Unclear(cause, remedies)
