import numpy as np
import pytest
from scipy.stats import binom

from spinbid.problems.models.scenarios import cvar, most_dropped


def test_cvar_by_hand():
    profits = np.array([[5.0, 1, 9, 3]])
    assert cvar(profits, np.full(4, 0.25), 0.6) == pytest.approx([(0.25 * 1 + 0.15 * 3) / 0.4])
    assert cvar(profits, np.array([0.1, 0.1, 0.7, 0.1]), 0.5) == pytest.approx([(9 + 2 * 9) / 5])
    assert cvar(profits, np.full(4, 0.25), 0) == pytest.approx([4.5])


def test_a_bid_that_is_just_too_risky_seldom_passes():
    allowed = int(most_dropped(0.99, 1024) * 1024)
    assert binom.cdf(allowed, 1024, 0.01) < 0.05 < binom.cdf(allowed + 1, 1024, 0.01)
    assert most_dropped(1, 1024) < 1 / 1024
