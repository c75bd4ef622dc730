"""Reads a table as a paper prints it. Start at `published.py`."""
