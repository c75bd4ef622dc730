"""The care that users' own functions need.

`returned` reads the values that they give back. `pool` sends them to other processes. `fingerprint` tells whether
one has changed since a run was stored, with help from `user_code`, which follows its imports and files.
"""
