"""No change to how the code is arranged may move a seeded result.

These figures come from spinbid itself, so they show that a result has moved and not that it is
right. The other tests do that.
"""

import re

import pytest

from frozen.runs import RESULTS, RUNS, shorten
from releases.stored import assert_keeps, read

FROZEN = read(RESULTS)


def is_slow(name):
    return re.match("backtest-(fleet|unit-.aker)|(fleet|ramped)-maker-(?!mean)", name)


def test_each_run_has_a_frozen_result():
    assert list(FROZEN) == list(RUNS)


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.slow] if is_slow(name) else []) for name in RUNS]
)
def test_a_seeded_result_holds_to_rounding(name):
    assert_keeps(FROZEN[name], shorten(RUNS[name]()))
