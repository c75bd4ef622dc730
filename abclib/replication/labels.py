"""Which of our labels a printed name stands for."""

import re
from collections.abc import Callable, Iterable, Sequence

import pandas as pd

from abclib.report.printed_tables.words import statistic_meant


def _without_remark(label: str) -> str:
    return label.casefold().partition(" (")[0]


def _candidates(name: str, labels: Sequence[str], is_statistic: bool) -> list[str]:
    """Those that fit best. Our label may differ in its capitals, or add a remark in brackets."""
    fits: list[Callable[[str], bool]] = [
        lambda label: label == name,
        lambda label: label.casefold() == name.casefold(),
        lambda label: _without_remark(label) == name.casefold(),
        lambda label: _without_remark(label) == re.sub(r"\s*\[\d+\]$", "", name.casefold()),  # A citation.
    ]
    if is_statistic and (meant := statistic_meant(name)):  # As "Std" and "SD".
        fits.append(lambda label: statistic_meant(label) == meant)
    return next(filter(None, (list(filter(fit, labels)) for fit in fits)), [])


def as_ours(printed: pd.DataFrame, column: str, labels: Iterable[str]) -> pd.Series:
    """The column, with each name that fits just one of our labels changed to it.

    Two names that stand side by side, such as IABC and iABC, are two things, and never get one label.
    """
    labels = list(labels)
    fitting = {name: _candidates(name, labels, column == "statistic") for name in printed[column].unique()}
    ours = printed[column].map(lambda name: fitting[name][0] if len(fitting[name]) == 1 else name)
    places = printed[["benchmark", "dim", "method", "statistic"]].assign(**{column: ours})
    for label in ours[places.duplicated()].unique():
        names = list(printed[column][ours == label].unique())
        if label not in names:
            raise ValueError(f"the printed {' and '.join(names)} both fit our {column} {label!r}. Name it exactly")
        ours = ours.mask(ours == label, printed[column])
    return ours
