"""What keeps the code easy to read, where a linter has no rule for it."""

import doctest
import importlib
import inspect
from pathlib import Path

import pytest

import spinbid
from releases.surface import members

ROOT = Path(__file__).parents[1]
SOURCES = [*ROOT.glob("framework/**/*.py"), *ROOT.glob("plugins/spinbid_*/*.py")]


def assert_explained(function):
    text, signature = inspect.getdoc(function), inspect.signature(function)
    for name in signature.parameters.keys() - {"self"}:
        assert f"{name}: " in text, (function, name)
    assert "Returns:" in text, function


@pytest.mark.parametrize("name", [name for name in spinbid.__all__ if name != "hookimpl"])
def test_a_public_name_explains_its_arguments_and_its_result(name):
    value = getattr(spinbid, name)
    if inspect.isfunction(value):
        assert_explained(value)
        return
    for member, inner in members(value).items():
        if inspect.isfunction(inner):
            assert_explained(inner)
        else:
            assert inner.__doc__ if isinstance(inner, property) else f"{member}: " in value.__doc__
    assert not value.__doc__.startswith(f"{name}(")  # as a dataclass writes for itself


@pytest.mark.parametrize(
    "file", [file for file in SOURCES if ">>> " in file.read_text("utf-8")], ids=lambda f: f.name
)
def test_the_examples_in_docstrings_hold(file):
    parts = file.relative_to(ROOT).with_suffix("").parts[1:]
    result = doctest.testmod(importlib.import_module(".".join(parts)))
    assert (result.failed, result.attempted > 0) == (0, True)
