"""Hive, our own method: a portfolio of foragers on one budget."""

from abclib.hive.recruitment import Hive

__all__ = ["Hive"]
