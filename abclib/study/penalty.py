"""For methods that compare single numbers: one number that ranks a point as the engine does."""

from typing import Any, Self

_INFEASIBLE = 1e100  # Above any value that a feasible point is likely to have.


class Penalised(float):
    """Stands for an infeasible point's value. It is above every feasible one, and grows with the violation."""

    f: float
    violation: float

    def __new__(cls, f: float, violation: float) -> Self:
        number = super().__new__(cls, penalty(violation))
        number.f, number.violation = f, violation
        return number

    def __reduce__(self) -> tuple[type, tuple[float, float]]:
        return Penalised, (self.f, self.violation)


def penalty(violation: Any) -> Any:
    return _INFEASIBLE * (1 + violation)
