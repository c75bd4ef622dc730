"""The rules of the CEC competitions, which say after how many evaluations each row of a file was recorded."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

_TENTHS = [k / 10 for k in range(1, 11)]
CEC2017_SHARES = [0.01, 0.02, 0.03, 0.05, *_TENTHS]
README_OPENING = "Errors after these shares of the budget, from curves of about 41 points:"
# By the number of rows. Entrants to CEC2015 also used the 14 rows of the year before.
_SHARES = {
    11: ("CEC2013", [0.01, *_TENTHS]),
    14: ("CEC2014/CEC2015/CEC2017", CEC2017_SHARES),
    17: ("CEC2015", [0.0001, 0.001, 0.01, 0.02, 0.03, 0.04, 0.05, *_TENTHS]),
}
_BUDGETS = {
    "CEC2020": {5: 50_000, 10: 1_000_000, 15: 3_000_000, 20: 10_000_000},
    "CEC2021": {10: 200_000, 20: 1_000_000},
    "CEC2022": {10: 200_000, 20: 1_000_000},
}
ROW_COUNTS = (*_SHARES, 16)


class Rules(NamedTuple):
    suite: str  # Or several, as in "CEC2014/CEC2017".
    budget: int
    checkpoints: NDArray[np.float64]


def suite_named_in(path: Path, top: Path) -> str | None:
    """The suite that the file's name or the nearest folder's names, up to the folder `top`."""
    for part in reversed((top.name, *path.relative_to(top).parts)):
        years = set(re.findall(r"(?i)(?<![a-z])cec[ _'-]?(?:20)?(0[5-9]|[12][0-9])(?![0-9])", part))
        if years:
            return "/".join(f"CEC20{year}" for year in sorted(years))
    return None


def rules_for(rows: int, dim: int, budget: int | None, named: str | None, is_cec2022: bool) -> Rules | None:
    """For a file with so many rows of errors, unless no competition has that many. `named` is a suite in its path."""
    if rows not in ROW_COUNTS or not (dim or budget):
        return None
    if rows == 16:
        if not dim:  # These competitions' checkpoints depend on it.
            return None
        suite = named if named in _BUDGETS else "CEC2020"
        if is_cec2022:
            suite = "CEC2022"
        budget = budget or _BUDGETS[str(suite)].get(dim, 10_000 * dim)
        return Rules(str(suite), budget, np.floor(float(dim) ** (np.arange(16) / 5 - 3) * budget + 1e-6).clip(1))
    suite, shares = _SHARES[rows]
    budget = budget or 10_000 * dim
    return Rules(named or suite, budget, np.rint(np.array(shares) * budget).clip(1))


def ends_in_evaluations(values: NDArray[np.float64]) -> bool:
    """Whether a 17th row holds the evaluations that each run used, as in CEC2022, rather than its final error."""
    if len(values) != 17 or not could_be_evaluations(values[-1]):
        return False
    before, last = values[-2:]
    is_a_budget = any((np.abs(last / budget - 1) < 0.01).all() for budget in _BUDGETS["CEC2022"].values())
    loses_its_fractions = (before != np.rint(before)).mean() > 0.5 and last.min() >= 1000
    has_jumped = (np.abs(last - before) > 0.01 * last).mean() > 0.5
    return bool((last > before).mean() > 0.5 or (has_jumped and (is_a_budget or loses_its_fractions)))


def could_be_evaluations(row: NDArray[np.float64]) -> bool:
    return bool(((row == np.rint(row)) & (row > 0) & np.isfinite(row)).all())


def written_by_us(folder: Path) -> dict[str, tuple[str | None, int]]:
    """The suite and the budget of each file, from the README.md that `write_cec` leaves beside them."""
    readme = folder / "README.md"
    text = readme.read_text("utf-8", "replace") if readme.is_file() else ""
    lines = re.findall(r"(?m)^ +(\S+): .* on ['\"](cec\d{4})?.*, (\d+) evaluations$", text)
    return {name: (suite.upper() or None, int(n)) for name, suite, n in lines if text.startswith(README_OPENING)}
