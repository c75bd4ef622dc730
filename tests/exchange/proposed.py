import shlex

import pytest

import abclib
from abclib import cli
from abclib.cli import compare_flags


def proposed_results(source, **options):
    """What each proposal in a refusal gives when pasted. For a path, the command's proposals must give the same."""
    with pytest.raises(ValueError) as refusal:
        abclib.read_results(source, **options)
    calls = [line for line in map(str.strip, str(refusal.value).splitlines()) if line.startswith("abclib.read_")]
    in_python = [eval(call, {"abclib": abclib, "frame": source}) for call in calls]
    assert in_python, refusal.value
    if not options and hasattr(source, "suffix"):
        with pytest.raises(SystemExit) as refusal:
            cli.main(["compare", str(source), "--out", "never written"])
        commands = [
            line for line in map(str.strip, str(refusal.value).splitlines()) if line.startswith("abclib compare")
        ]
        for command, expected in zip(commands, in_python, strict=True):
            words = compare_flags.with_paths_as_flags(shlex.split(command)[2:])
            sources = compare_flags.sources(cli._parser().parse_args(["compare", *words]).in_order)
            assert compare_flags.read(sources, {}).runs.drop(columns="x").equals(expected.runs.drop(columns="x"))
    return in_python
