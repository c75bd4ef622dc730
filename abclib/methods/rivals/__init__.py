"""The methods that the five papers compare with, one file each.

They follow the pattern of `methods/abc.py`. Some papers were not at hand, so each class's docstring says what its
definition rests on.
"""
