"""Hold today's results against those that a release stored."""

import json
from pathlib import Path

import pytest


def read(path):
    return json.loads(Path(path).read_text())


def assert_keeps(old, new):
    """Fields may be added, and warnings may be worded anew."""
    if isinstance(old, dict):
        for key in old.keys() - {"warnings"}:
            assert_keeps(old[key], new[key])
    elif isinstance(old, list):
        for pair in zip(old, new, strict=True):
            assert_keeps(*pair)
    else:
        assert new == (pytest.approx(old, rel=1e-5, abs=1e-6) if isinstance(old, float) else old)
