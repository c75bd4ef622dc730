"""The care that users' own functions need.

`returned` reads the values that they give back. `pool` sends them to other processes. `fingerprint` tells whether
one has changed since work was saved, with help from `user_code`, which follows its imports and files. `run_keys` does
so for a study's runs, by the text that `source_text` finds.
"""
