"""What a paper's notebook needs: printed tables, the rules that judge them, and checks of stored runs."""

from typing import Any

from abclib import _FORWARDED, _forwarded
from abclib.replication.explorer import explore
from abclib.replication.listing import source

__all__ = ["explore", "source"]
__all__ += _FORWARDED[__name__]


def __getattr__(name: str) -> Any:
    return _forwarded(__name__, name)
