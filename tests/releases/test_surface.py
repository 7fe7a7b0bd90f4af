"""The first promise: a program that was written against a release still runs."""

from pathlib import Path

import pytest

from releases.stored import read
from releases.surface import surface


def by_position(parameters):
    return [each["name"] for each in parameters if each["kind"].startswith("POSITIONAL")]


@pytest.mark.parametrize("release", ["format-1", "43d8230"])
def test_every_public_name_takes_the_arguments_that_it_took(release):
    today = surface()
    for name, saved in read(Path(__file__).parent / release / "surface.json").items():
        old, new = saved or [], today[name] or []
        assert all(parameter in new for parameter in old), name
        assert by_position(new)[: len(by_position(old))] == by_position(old), name
        added = [each for each in new if each not in old]
        assert all(each["default"] or each["kind"].startswith("VAR") for each in added), name
