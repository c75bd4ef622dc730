"""What ships with abclib, but is no part of replicating a paper. It gets fixes, and no new features.

`hive` is a general-purpose optimiser. `compare` reads and writes other people's result files. `released` holds what
only copies of earlier releases' notebooks call. Users reach all of it under names in `abclib`, whose `__init__.py`
forwards them.
"""
