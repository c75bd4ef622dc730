import shlex

import pytest

import abclib
from abclib import cli
from abclib_extras.compare import flags
from abclib_extras.compare.command import parsed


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
            sources = flags.sources(parsed(shlex.split(command)[2:]).in_order)
            assert flags.read(sources, {}).runs.drop(columns="x").equals(expected.runs.drop(columns="x"))
    return in_python
