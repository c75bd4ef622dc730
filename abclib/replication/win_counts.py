"""Wins, ties and losses of a paper's method against its rivals, by rank tests."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import pandas as pd

from abclib import _checks
from abclib.replication.win_plots import ablation_plot, outcome_plot
from abclib.report.prepare import Prepared, floor_sentence, listed, some, unmoved_sentence
from abclib.report.ranks import ALPHA
from abclib.report.statistics import as_one_family, unadjusted_tests
from abclib.report.style import Plot
from abclib.report.table import Table
from abclib.study import Results

_MOST_RIVALS_ACROSS = 5


class Tally(NamedTuple):
    wins: int
    ties: int
    losses: int

    def __str__(self) -> str:
        return f"{self.wins} / {self.ties} / {self.losses}"

    @property
    def in_words(self) -> str:
        return f"wins {self.wins}, ties {self.ties} and loses {self.losses}"

    @property
    def standing(self) -> str:
        """A tie in a rank test shows nothing, so no count is ever called equality."""
        if self.wins == self.losses:
            return "as often ahead of as behind" if self.wins else "not shown to differ from"
        side = "ahead of" if self.wins > self.losses else "behind"
        if self.wins and self.losses:
            return f"more often {side} than {'behind' if self.wins > self.losses else 'ahead of'}"
        return side if self.wins + self.losses > self.ties else f"in places {side}"


def tally_of(tests: pd.DataFrame) -> Tally:
    return Tally(*(int((tests.outcome == sign).sum()) for sign in "+=−"))


@dataclass(frozen=True, eq=False, repr=False)
class Outcomes(Table):
    """What `outcomes` returns: a `Table` whose `tests` has each comparison as in `report.compare`, with its `row`."""

    tests: pd.DataFrame = field(kw_only=True)
    _prepared: Prepared = field(kw_only=True)  # The runs of the first row.
    _rivals: list[str] = field(kw_only=True)

    def tally(self, rival: str | None = None, row: str | None = None) -> Tally:
        """The `wins`, `ties` and `losses` against one rival or all, in one row. By default that is the first.

        For a sentence, its `in_words` is "wins 3, ties 2 and loses 0", and its `standing` is such as "ahead of" or
        "not shown to differ from". To learn whether two methods are alike, use `report.effects`.
        """
        rows = self.tests.row.unique()
        tests = self.tests[self.tests.row == (rows[0] if row is None else _checks.choice("row", row, rows))]
        if rival is not None:
            tests = tests[tests.rival == _checks.choice("rival", rival, self.tests.rival.unique())]
        return tally_of(tests)

    def figure(self) -> Plot:
        """The medians behind the first row. For several methods, each one's ratio to the last rival instead."""
        if self.tests.method.nunique() > 1:
            return ablation_plot(self._prepared, self.tests, floor=self._rivals[-1])
        return outcome_plot(self._prepared, self.tests[self.tests.row == self.tests.row.iloc[0]])


def outcomes(
    results: Results | Mapping[str, Results],
    method: str | Sequence[str],
    *,
    against: Sequence[str] | None = None,
    on: Sequence[str] | None = None,
    column: str = "error",
    floor: float = 0.0,
) -> Outcomes:
    """A table of a method's wins, ties and losses, with one Mann-Whitney test for each function and rival.

    It has a row for each experiment, if `results` is a dict of them. Or it has one for each method, if `method` is a
    list, as in an ablation. Holm's correction covers all the tests of the table.

    `against` lists the rivals, and `on` the functions; by default all are taken. Lower values of `column` win,
    except for successes and a maximised function. Errors of at most `floor` count as zero.

    Examples
    --------
    >>> from abclib import Study, benchmarks
    >>> from abclib.replication import outcomes
    >>> results = Study(["gabc", "abc"], [benchmarks.get("sphere", 5)], runs=10, max_evals=5000).run(progress=False)
    >>> outcomes(results, "gabc").tally("abc")
    Tally(wins=1, ties=0, losses=0)
    """
    methods = listed(method)
    if isinstance(results, Mapping) and len(methods) > 1:
        raise ValueError("give several experiments or several methods, but not both")
    experiments = dict(results) if isinstance(results, Mapping) else {"": results}
    prepared = {name: Prepared(own.select(benchmark=on), column, floor) for name, own in experiments.items()}
    known = list(dict.fromkeys(label for own in prepared.values() for label in own.methods))
    rivals = known if against is None else [_checks.choice("rival", rival, known) for rival in listed(against)]
    parts = [
        unadjusted_tests(own, label, rivals).assign(method=label, row=name or label)
        for name, own in prepared.items()
        for label in methods
    ]
    if not any(map(len, parts)):
        raise ValueError(f"{some(methods)} has no rival among these runs")
    for own in prepared.values():
        own.warn_of_budgets([*methods, *rivals])
    tests, caveat = as_one_family(pd.concat([part for part in parts if len(part)], ignore_index=True), ALPHA)

    rivals = [rival for rival in rivals if rival in set(tests.rival)]
    headings = {f"against {rival}": [rival] for rival in rivals}
    headings |= {"in all": rivals} if len(rivals) > 1 and len(methods) == 1 else {}
    rows = {}
    for row, own in tests.groupby("row", sort=False):
        cases = {heading: own[own.rival.isin(group)] for heading, group in headings.items()}
        rows[row] = {heading: str(tally_of(tested)) if len(tested) else "" for heading, tested in cases.items()}
    frame = pd.DataFrame.from_dict(rows, orient="index")

    whose = f"{methods[0]}'s" if len(methods) == 1 else "Each row's"
    where = "" if on is None else f" on {', '.join(listed(on))}"
    caption = (
        f"{whose} wins / ties / losses{where}. Mann-Whitney tests at 5%, with Holm's correction over all "
        f"{len(tests)} in this table. A tie means that the test cannot tell.{floor_sentence(floor)} {caveat}"
    )
    remarks = [unmoved_sentence(own.results) for own in prepared.values()]
    for name, own in prepared.items():
        if mishaps := own.mishaps():
            remarks.append(f"{name[:1].upper()}{name[1:]}:{mishaps}" if name else mishaps.strip())
    caption = " ".join(filter(None, [caption.strip(), *dict.fromkeys(remarks)]))
    frame = frame.T if len(rivals) > _MOST_RIVALS_ACROSS else frame
    return Outcomes(frame, caption.strip(), tests=tests, _prepared=next(iter(prepared.values())), _rivals=rivals)
