"""A user's subclass keeps its stored runs when the class beneath it gains an option."""

from dataclasses import dataclass

import pytest

from abclib._user_functions.fingerprint import fingerprint
from abclib._user_functions.later_options import later


@dataclass(frozen=True, kw_only=True)
class Released:
    sources: int = 50

    def __post_init__(self):
        pass


@dataclass(frozen=True, kw_only=True)
class Extended:
    sources: int = 50
    rule: str = later("old")

    def __post_init__(self):
        pass


for stand_in in (Released, Extended):
    stand_in.__module__, stand_in.__qualname__ = "abclib.methods.base", "BeeMethod"


def variant(base, decorator):
    namespace = {"__name__": "__main__", "Base": base, "dataclass": dataclass}
    exec(f"{decorator}\nclass Mine(Base):\n    pull: float = 0.5\n    def step(self): return 1", namespace)
    return namespace["Mine"]


@pytest.mark.parametrize("decorator", ["@dataclass(frozen=True)", "@dataclass(frozen=True, kw_only=True)", ""])
def test_the_fingerprint_changes_only_if_the_new_option_is_used(decorator):
    before, after = variant(Released, decorator), variant(Extended, decorator)
    assert fingerprint(before(sources=9)) == fingerprint(after(sources=9)) != fingerprint(after(sources=8))
    assert fingerprint(after(rule="new")) != fingerprint(after())
